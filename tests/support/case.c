#include "tests/support/case.h"

void case_make(void)
{
    if (g_file_test("car.json", G_FILE_TEST_EXISTS))
        return;
    must_run("cp '%s/tests/data/car.dbc' .", SOURCE_FOLDER);
    must_run("canids simulate -o benign.pcap --seconds 90 --seed 1");
    must_run("canids train -o car.json --dbc car.dbc --set tcn.updates=20 benign.pcap");
    must_run("canids simulate -o drive.pcap --seconds 30 --seed 2");
    must_run("canids inject drive.pcap -o attacks.pcap --attack spoofing --id 0x120 --start 3 "
             "--seconds 1");
    must_run("canids inject attacks.pcap -o attacks.pcap --attack suspension --id 0x0A5 --start 10 "
             "--seconds 3");
    must_run("canids inject attacks.pcap -o attacks.pcap --attack masquerade --id 0x0C9 --signal "
             "0:14@1+ --value 16000 --mend-checksum --start 20 --seconds 5");
}

double case_seconds(const char *class_name, const char *key)
{
    const double drive_began = 1704067200;
    g_autofree char *time =
        output_of(0,
                  "canids scan -p car.json --format json attacks.pcap | grep '\"class\":\"%s\"' | "
                  "grep -o '\"%s\":[0-9.]*' | cut -d : -f 2",
                  class_name, key);
    return g_ascii_strtod(time, NULL) - drive_began;
}
