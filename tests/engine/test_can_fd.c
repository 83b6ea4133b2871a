/* Frames of 64 bytes through the whole engine. */
#include "tests/support/sketch.h"

enum {
    LAST_BYTES = MAX_PAYLOAD_BYTES - CLASSIC_PAYLOAD_BYTES
};

/* Each frame becomes one of 64 bytes, of which only the last eight say anything. */
static Traffic *widen(Traffic *traffic)
{
    for (guint i = 0; i < traffic->frames->len; i++) {
        CanFrame *frame = traffic_frame(traffic, i);
        memcpy(frame->data + LAST_BYTES, frame->data, CLASSIC_PAYLOAD_BYTES);
        memset(frame->data, 0, LAST_BYTES);
        frame->length = MAX_PAYLOAD_BYTES;
        frame->flags |= FRAME_FD | FRAME_BIT_RATE_SWITCH;
    }
    return traffic;
}

static void test_quiet(const void *vehicle)
{
    g_autoptr(Traffic) traffic = widen(trial_drive(40, 2));
    sketch_assert_quiet(vehicle, traffic);
    sketch_assert_quiet(NULL, traffic);
    g_autoptr(Trial) live = trial_scan_live(vehicle, traffic);
    trial_assert_quiet(live);
    g_assert_cmpuint(live->learning_frames, <, 100);
}

static void test_spoofing(const void *vehicle)
{
    g_autoptr(Traffic) traffic =
        widen(trial_attack(&(Attack){CLASS_SPOOFING, .id = CAR_ID_WHEELS}));
    const Vehicle *const vehicles[] = {vehicle, NULL};
    for (size_t i = 0; i < G_N_ELEMENTS(vehicles); i++) {
        g_autoptr(Trial) trial =
            sketch_assert_caught(vehicles[i], traffic, CLASS_SPOOFING, "ID 0x120");
        g_assert_cmpfloat(trial->precision, >, 0.95);
        g_assert_cmpfloat(trial->recall, >, 0.95);
    }
}

static void test_fuzzing(const void *vehicle)
{
    g_autoptr(Traffic) traffic = widen(trial_attack(&(Attack){.attack_class = CLASS_FUZZING}));
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (guint i = 0; i < traffic->frames->len; i++)
        for (int byte = 0; traffic_is_forged(traffic, i) && byte < MAX_PAYLOAD_BYTES; byte++)
            traffic_frame(traffic, i)->data[byte] = (uint8_t)g_rand_int(random);
    g_autoptr(Trial) trial = sketch_assert_caught(vehicle, traffic, CLASS_FUZZING, "");
    g_assert_cmpfloat(trial->precision, >, 0.9);
    g_assert_cmpfloat(trial->recall, >, 0.9);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Traffic) training = widen(trial_drive(60, 1));
    g_autoptr(Vehicle) vehicle = trial_train_on(NULL, training->frames);
    g_test_add_data_func("/can-fd/quiet", vehicle, test_quiet);
    g_test_add_data_func("/can-fd/spoofing", vehicle, test_spoofing);
    g_test_add_data_func("/can-fd/fuzzing", vehicle, test_fuzzing);
    return g_test_run();
}
