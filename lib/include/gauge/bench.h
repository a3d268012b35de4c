// SPDX-License-Identifier: MIT
/* The bench work behind a golden image: logs and the learning cycle. */
#ifndef GAUGE_BENCH_H
#define GAUGE_BENCH_H

#include <gauge/pack.h>

/**
 * Appends rows of readings to a CSV file. While contact is lost, the rows have no readings.
 * @param pack The pack. If it is sealed, it is opened now and then, and sealed again.
 * @param path The file. A log of the same pack is continued; no other file is overwritten.
 * @param interval The time between rows, from "500ms" to "24h"; NULL for 10 s.
 * @param count How many rows to write; 0 to go on until the options' stop() is true.
 * @param report Receives "rows" and "missed_rows", or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, also when stopped; GAUGE_REFUSED if the file is another pack's log.
 */
GAUGE_API enum gauge_status gauge_log(struct gauge_pack *pack, const char *path,
				      const char *interval, uint32_t count,
				      struct gauge_report *report, struct gauge_error *error);

/**
 * Splits a log into phases, and says why learning failed.
 * @param options The options to use. Their part, if any, says what the log's flags mean.
 * @param path The log, ours or another program's.
 * @param capacity The Design Capacity, such as "2200mAh"; NULL to take it from the log.
 * @param html Where to write a web page with plots, or NULL.
 * @param report Receives "verdict", "phases" and "findings", or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_FAILED if the log shows that learning failed. GAUGE_OK means that it has succeeded
 *     only if the verdict is "learned".
 */
GAUGE_API enum gauge_status gauge_log_check(const struct gauge_options *options, const char *path,
					    const char *capacity, const char *html,
					    struct gauge_report *report, struct gauge_error *error);

/**
 * Writes a part of a log in the form that another tool takes.
 * @param options The options to use.
 * @param path The log, ours or another program's.
 * @param format "gpcchem", for the two files of TI's chemistry finder.
 * @param folder Where to write. It is made if need be.
 * @param report Receives "files" and "rows", or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if the log holds no discharge between two rests.
 */
GAUGE_API enum gauge_status gauge_log_export(const struct gauge_options *options, const char *path,
					     const char *format, const char *folder,
					     struct gauge_report *report,
					     struct gauge_error *error);

/**
 * Runs the learning cycle, which takes a day or more, or goes on with one that was stopped. However
 * it ends, it switches the supply and the load off, and checks that the current has stopped.
 * @param pack The pack.
 * @param plan The file of the plan; see gauge-learn(5). Without fixture commands in it, a person
 *     must see the observer's GAUGE_EVENT_NOTICE. Commands can run only if SIGCHLD is not ignored.
 * @param log The log file, which also says where to go on.
 * @param report Receives "update_status", "qmax_mah" and "current_stopped", or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK if the gauge has learned; GAUGE_FAILED if it has not, or a limit was passed;
 *     GAUGE_UNFINISHED if the same call goes on; or the status of a failure before the start.
 */
GAUGE_API enum gauge_status gauge_learn(struct gauge_pack *pack, const char *plan, const char *log,
					struct gauge_report *report, struct gauge_error *error);

#endif
