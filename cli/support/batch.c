#include "cli/support/batch.h"

#include "cli/support/terminal.h"

enum {
    /* Finished tasks wait for their turn in temporary files. These bound how many are open. */
    QUEUED_PER_JOB = 4,
    MOST_QUEUED = 256,
};

typedef struct {
    guint index;
    FILE *out, *err;
    Status status;
    bool is_done;
} QueuedTask;

typedef struct {
    char **paths;
    BatchTask task;
    const void *user;
    GMutex lock;
    GCond changed;
} Batch;

static void work(void *data, void *user)
{
    QueuedTask *queued = data;
    Batch *batch = user;
    queued->status =
        batch->task(batch->paths, queued->index, queued->out, queued->err, batch->user);
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&batch->lock);
    queued->is_done = true;
    g_cond_signal(&batch->changed);
}

/* With nowhere to keep its output, the task is left to run in its turn. */
static void submit(QueuedTask *queued, guint index, GThreadPool *pool)
{
    *queued = (QueuedTask){.index = index, .out = tmpfile(), .err = tmpfile()};
    if (queued->out && queued->err) {
        g_thread_pool_push(pool, queued, NULL);
        return;
    }
    g_clear_pointer(&queued->out, fclose);
    g_clear_pointer(&queued->err, fclose);
}

/* Closes `from`. False if it did not keep all that was written to it. */
static bool copy_and_close(FILE *from, FILE *to)
{
    bool is_whole = fflush(from) == 0 && !ferror(from) && fseek(from, 0, SEEK_SET) == 0;
    char block[1 << 16];
    for (size_t size; is_whole && (size = fread(block, 1, sizeof block, from)) > 0;)
        fwrite(block, 1, size, to);
    fflush(to);
    fclose(from);
    return is_whole;
}

static Status collect(Batch *batch, QueuedTask *queued)
{
    if (queued->out) {
        g_mutex_lock(&batch->lock);
        while (!queued->is_done)
            g_cond_wait(&batch->changed, &batch->lock);
        g_mutex_unlock(&batch->lock);
    }
    progress_clear();
    if (queued->out && copy_and_close(queued->out, stdout)) {
        copy_and_close(queued->err, stderr);
        return queued->status;
    }
    /* The temporary folder is missing or full. */
    if (queued->out)
        fclose(queued->err);
    return batch->task(batch->paths, queued->index, stdout, stderr, batch->user);
}

static bool has_stream(char **paths)
{
    for (; *paths; paths++)
        if (path_is_stream(*paths))
            return true;
    return false;
}

Status batch_run(char **paths, int jobs, BatchTask task, const void *user)
{
    guint count = g_strv_length(paths);
    bool is_parallel = jobs > 1 && count > 1 && !has_stream(paths);
    guint queued = is_parallel ? MIN((guint)jobs * QUEUED_PER_JOB, MOST_QUEUED) : 0;
    Batch batch = {.paths = paths, .task = task, .user = user};
    g_mutex_init(&batch.lock);
    g_cond_init(&batch.changed);
    GThreadPool *pool = is_parallel ? g_thread_pool_new(work, &batch, jobs, FALSE, NULL) : NULL;
    g_autofree QueuedTask *queue = g_new0(QueuedTask, count);

    Status worst = STATUS_OK;
    for (guint turn = 0, submitted = 0; turn < count && (turn < submitted || !ferror(stdout));
         turn++) {
        for (; is_parallel && submitted < MIN(turn + queued, count) && !ferror(stdout); submitted++)
            submit(&queue[submitted], submitted, pool);
        if (!is_parallel)
            queue[turn].index = turn;
        if (is_parallel)
            progress_show("Scanning", (double)turn / count);
        Status status = collect(&batch, &queue[turn]);
        worst = MAX(worst, status);
    }
    if (pool)
        g_thread_pool_free(pool, FALSE, TRUE);
    g_cond_clear(&batch.changed);
    g_mutex_clear(&batch.lock);
    return worst;
}
