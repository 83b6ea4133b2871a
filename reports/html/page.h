/* The report as one page, which needs no network and runs no script. */
#pragma once

#include "reports/summary.h"

typedef struct Page Page;

Page *page_new(void);
void page_free(Page *page);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Page, page_free)

/* Its `shared` is the Page. Captures are scanned one at a time. */
extern const ReportFormat HTML_REPORT;

/* Follows the scan of each capture, even one that failed. */
void page_add_summary(Page *page, const CaptureSummary *summary);

char *page_html(const Page *page);
