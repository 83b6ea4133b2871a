#include "simulation/sender.h"

#include <string.h>

enum {
    STEP_US = 1000,
    JITTER_US = 200, /* a task runs up to this late, and never early */
};

void sender_take_signals(Sender *sender, const Sensor *signals, int count)
{
    for (int i = 0; i < count; i++)
        if (signals[i].id == sender->frame.id)
            sender->signals[sender->signal_count++] = signals[i];
}

static void measure(Sender *sender, const Drive *drive, GRand *random)
{
    for (int i = 0; i < sender->signal_count; i++) {
        const Sensor *signal = &sender->signals[i];
        double reading = drive->now[signal->quantity];
        if (signal->noise > 0) {
            /* The difference of two uniform draws: small errors are the commonest. */
            reading += signal->noise * g_rand_double(random);
            reading -= signal->noise * g_rand_double(random);
        }
        bit_field_set_value(signal->field, sender->frame.data,
                            (reading - signal->offset) / signal->scale);
    }
}

static void transmit(Sender *sender, int64_t due_us, GRand *random, GArray *frames)
{
    CanFrame *frame = &sender->frame;
    if (sender->counter.length > 0)
        bit_field_write(sender->counter, frame->data, sender->count++);
    checker_mend(&sender->checker, frame);
    frame->time_us = DRIVE_START_US + due_us + g_rand_int_range(random, 0, JITTER_US);
    g_array_append_vals(frames, frame, 1);
}

static void run_sender(Sender *sender, int64_t now_us, const Drive *drive, GRand *random,
                       GArray *frames)
{
    if (sender->period_ms == ON_CHANGE) {
        CanFrame before = sender->frame;
        measure(sender, drive, random);
        if (now_us == 0 || memcmp(before.data, sender->frame.data, before.length) != 0)
            transmit(sender, now_us, random, frames);
    } else if (sender->due_us < (double)(now_us + STEP_US)) {
        measure(sender, drive, random);
        transmit(sender, (int64_t)sender->due_us, random, frames);
        sender->due_us += (1 + sender->drift_ppm * 1e-6) * sender->period_ms * MILLISECOND_US;
    }
}

GArray *senders_drive(Sender *senders, int count, double seconds, uint32_t seed)
{
    /* The driver has a generator apart, so that extra IDs do not change the drive. */
    g_autoptr(GRand) driver = g_rand_new_with_seed(seed);
    g_autoptr(GRand) electronics = g_rand_new_with_seed(g_rand_int(driver));
    Drive drive = drive_begin(driver);
    for (int i = 0; i < count; i++) {
        senders[i].due_us = g_rand_double(electronics) * senders[i].period_ms * MILLISECOND_US;
        senders[i].count = g_rand_int(electronics);
    }

    GArray *frames = frames_new();
    for (int64_t now_us = 0; (double)now_us < seconds * SECOND_US; now_us += STEP_US) {
        drive_advance(&drive, driver, (double)STEP_US / SECOND_US);
        for (int i = 0; i < count; i++)
            run_sender(&senders[i], now_us, &drive, electronics, frames);
    }
    return frames;
}
