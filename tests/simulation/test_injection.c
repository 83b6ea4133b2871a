#include "simulation/car.h"
#include "simulation/injection.h"
#include "simulation/wire.h"

#include <math.h>
#include <string.h>

static GArray *drive;

static Traffic *attacked(Attack *attack)
{
    g_autoptr(GError) error = NULL;
    Traffic *traffic = traffic_new(drive);
    attack_inject(traffic, attack, &error);
    g_assert_no_error(error);
    return traffic;
}

static guint count_forged(const Traffic *traffic)
{
    guint count = 0;
    for (guint i = 0; i < traffic->frames->len; i++)
        count += traffic_is_forged(traffic, i);
    return count;
}

static double seconds_at(const Traffic *traffic, uint32_t number)
{
    return (double)(traffic_frame(traffic, number - 1)->time_us - DRIVE_START_US) / SECOND_US;
}

static void test_defaults(void)
{
    for (AttackClass attack_class = CLASS_FLOODING; attack_class <= CLASS_MASQUERADE;
         attack_class++) {
        g_autoptr(Traffic) traffic = attacked(&(Attack){.attack_class = attack_class});
        TrueAttack made = g_array_index(traffic->attacks, TrueAttack, 0);
        g_assert_cmpfloat_with_epsilon(seconds_at(traffic, made.first_frame), 12, 0.05);
        g_assert_cmpfloat_with_epsilon(seconds_at(traffic, made.last_frame), 17, 0.05);
        g_assert_cmpint(count_forged(traffic) == 0, ==, attack_class == CLASS_SUSPENSION);
        for (guint i = 1; i < traffic->frames->len; i++) {
            const CanFrame *frame = traffic_frame(traffic, i);
            g_assert_cmpuint(frame->number, ==, i + 1);
            g_assert_cmpint(frame->time_us - frame[-1].time_us, >=,
                            wire_duration_us(frame, DEFAULT_BITS_PER_SECOND));
            if (frame->number < made.first_frame || frame->number > made.last_frame)
                g_assert_false(traffic_is_forged(traffic, i));
        }
    }
}

static void test_flood_only_delays(void)
{
    g_autoptr(Traffic) traffic = attacked(&(Attack){.attack_class = CLASS_FLOODING});
    g_assert_cmpuint(count_forged(traffic), ==, 10000);
    guint genuine = 0;
    guint delayed = 0;
    for (guint i = 0; i < traffic->frames->len; i++) {
        if (traffic_is_forged(traffic, i))
            continue;
        const CanFrame *frame = traffic_frame(traffic, i);
        const CanFrame *original = &g_array_index(drive, CanFrame, genuine++);
        g_assert_cmpint(memcmp(frame->data, original->data, sizeof frame->data), ==, 0);
        g_assert_cmpint(frame->time_us, >=, original->time_us);
        if (frame->time_us != original->time_us) {
            g_assert_cmpfloat_with_epsilon(seconds_at(traffic, i + 1), 14.5, 2.55);
            delayed++;
        }
    }
    g_assert_cmpuint(genuine, ==, drive->len);
    g_assert_cmpuint(delayed, >, 1000);
}

static void test_other_bus_is_untouched(void)
{
    g_autoptr(Traffic) traffic = traffic_new(drive);
    for (guint i = 0; i < drive->len; i++)
        traffic_frame(traffic, i)->bus = traffic_frame(traffic, i)->id == CAR_ID_ENGINE;
    g_assert_true(attack_inject(traffic, &(Attack){.attack_class = CLASS_FLOODING}, NULL));
    const CanFrame *original = &g_array_index(drive, CanFrame, 0);
    for (guint i = 0; i < traffic->frames->len; i++) {
        const CanFrame *frame = traffic_frame(traffic, i);
        g_assert_true(i == 0 || frame->time_us >= frame[-1].time_us);
        if (frame->bus == 0)
            continue;
        while (original->id != CAR_ID_ENGINE)
            original++;
        g_assert_cmpint(frame->time_us, ==, original->time_us);
        original++;
    }
    g_assert_cmpuint(traffic->frames->len - count_forged(traffic), ==, drive->len);
}

static double speed_at(const GArray *frames, double seconds)
{
    const CanFrame *frame = &g_array_index(frames, CanFrame, 0);
    while (frame->id != CAR_ID_SPEED || (double)(frame->time_us - DRIVE_START_US) < seconds * 1e6)
        frame++;
    return bit_field_value(CAR_SIGNALS[CAR_SPEED].field, frame->data);
}

static void test_modifications(void)
{
    /* At 16 s, halfway through the attack. */
    const double opening = speed_at(drive, 14);
    const double genuine = speed_at(drive, 16);
    const double expected[MODIFICATION_COUNT] = {
        [MODIFY_CONST] = 400,
        [MODIFY_DELTA] = genuine + 400,
        [MODIFY_ADD_INCR] = genuine + 200,
        [MODIFY_ADD_DECR] = genuine - 200,
        [MODIFY_CHANGE_INCR] = opening + 200,
        [MODIFY_CHANGE_DECR] = opening - 200,
        [MODIFY_REPLAY] = speed_at(drive, 6),
        [MODIFY_SCALE] = genuine / 4,
    };
    for (Modification modification = 0; modification < MODIFICATION_COUNT; modification++) {
        Attack attack = {.attack_class = CLASS_MASQUERADE,
                         .start_s = 14,
                         .seconds = 4,
                         .id = CAR_ID_SPEED,
                         .modification = modification,
                         .value = modification == MODIFY_SCALE ? 0.25 : 400};
        g_autoptr(Traffic) in_place = attacked(&attack);
        g_assert_cmpuint(in_place->frames->len, ==, drive->len);
        g_assert_cmpuint(count_forged(in_place), >, 190);
        if (modification != MODIFY_RANDOM)
            g_assert_cmpfloat_with_epsilon(speed_at(in_place->frames, 16), expected[modification],
                                           40);

        attack.attack_class = CLASS_SPOOFING;
        g_autoptr(Traffic) beside = attacked(&attack);
        g_assert_cmpuint(beside->frames->len, ==, drive->len + 200);
        g_assert_cmpuint(count_forged(beside), ==, 200);
    }
}

static void test_noise(void)
{
    g_autoptr(Traffic) traffic = attacked(&(Attack){.attack_class = CLASS_MASQUERADE,
                                                    .start_s = 14,
                                                    .seconds = 4,
                                                    .id = CAR_ID_SPEED,
                                                    .value = 400,
                                                    .noise = 10});
    double squares = 0;
    for (int i = 0; i < 100; i++)
        squares += pow(speed_at(traffic->frames, 14.5 + 0.03 * i) - 400, 2);
    g_assert_cmpfloat(squares / 100, >, 20);
    g_assert_cmpfloat(squares / 100, <, 150);
}

static void test_signal_is_found(void)
{
    const CarSignalName names[] = {CAR_STEERING_ANGLE, CAR_SPEED, CAR_GEARBOX_INPUT_SPEED};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        const Sensor *signal = &CAR_SIGNALS[names[i]];
        Attack attack = {.attack_class = CLASS_MASQUERADE, .id = signal->id};
        traffic_free(attacked(&attack));
        g_assert_cmpint(attack.signal.start, ==, signal->field.start);
        g_assert_cmpint(attack.signal.length, ==, signal->field.length);
        g_assert_cmpint(attack.signal.is_signed, ==, signal->field.is_signed);
    }
}

static guint wrong_checksums(bool mend)
{
    g_autoptr(Traffic) traffic = attacked(
        &(Attack){.attack_class = CLASS_SPOOFING, .id = CAR_ID_SPEED, .mend_checksum = mend});
    guint wrong = 0;
    for (guint i = 0; i < traffic->frames->len; i++) {
        const CanFrame *frame = traffic_frame(traffic, i);
        uint8_t residue = (uint8_t)frame->id;
        for (int byte = 0; byte < frame->length; byte++)
            residue ^= frame->data[byte];
        wrong += frame->id == CAR_ID_SPEED && residue != 0;
    }
    return wrong;
}

static void test_mending(void)
{
    g_assert_cmpuint(wrong_checksums(false), >, 200);
    g_assert_cmpuint(wrong_checksums(true), ==, 0);
}

static void test_chaining(void)
{
    g_autoptr(Traffic) traffic = attacked(&(Attack){.attack_class = CLASS_FUZZING});
    TrueAttack before = g_array_index(traffic->attacks, TrueAttack, 0);
    guint forged = count_forged(traffic);
    Attack earlier = {
        .attack_class = CLASS_SUSPENSION, .start_s = 2, .seconds = 1, .id = CAR_ID_DOORS};
    g_assert_true(attack_inject(traffic, &earlier, NULL));

    TrueAttack after = g_array_index(traffic->attacks, TrueAttack, 0);
    g_assert_cmpuint(traffic->attacks->len, ==, 2);
    g_assert_cmpuint(after.first_frame, ==, before.first_frame - 10);
    g_assert_cmpuint(after.last_frame, ==, before.last_frame - 10);
    g_assert_true(traffic_is_forged(traffic, after.first_frame - 1));
    g_assert_cmpuint(count_forged(traffic), ==, forged);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(GArray) frames = car_simulate(24, 1, 0);
    drive = frames;
    g_test_add_func("/attack/defaults", test_defaults);
    g_test_add_func("/attack/flood-only-delays", test_flood_only_delays);
    g_test_add_func("/attack/other-bus-is-untouched", test_other_bus_is_untouched);
    g_test_add_func("/attack/modifications", test_modifications);
    g_test_add_func("/attack/noise", test_noise);
    g_test_add_func("/attack/signal-is-found", test_signal_is_found);
    g_test_add_func("/attack/mending", test_mending);
    g_test_add_func("/attack/chaining", test_chaining);
    return g_test_run();
}
