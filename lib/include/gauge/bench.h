// SPDX-License-Identifier: MIT
/*
 * Functions that log a gauge's readings and run its learning cycle, as needed to prepare a golden
 * image.
 */
#ifndef GAUGE_BENCH_H
#define GAUGE_BENCH_H

#include <gauge/pack.h>

/**
 * Appends rows of readings to a CSV file. While contact is lost, the rows have no readings.
 * @param pack The pack. A sealed pack is briefly unsealed from time to time, and sealed again.
 * @param path The file. An existing log of the same pack is appended to. Any other existing file is
 *     refused.
 * @param interval The time between rows, from "500ms" to "24h"; NULL for 10 s.
 * @param count How many rows to write; 0 to continue until the options' stop callback returns true.
 * @param report Receives "rows" and "missed_rows", or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, also when stopped; GAUGE_REFUSED if the file is another pack's log.
 */
GAUGE_API enum gauge_status gauge_log(struct gauge_pack *pack, const char *path,
				      const char *interval, uint32_t count,
				      struct gauge_report *report, struct gauge_error *error);

/**
 * Splits a log into phases, and says why learning failed.
 * @param options The options to use. If they name a part, its table is used to decode the log's
 *     flags.
 * @param path The log, written by gauge_log() or by another program.
 * @param capacity The Design Capacity, such as "2200mAh"; NULL to take it from the log.
 * @param html Where to write a web page with plots, or NULL.
 * @param report Receives "verdict", "phases" and "findings", or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_FAILED if the log shows that learning failed. GAUGE_OK does not prove that learning
 *     succeeded: check that the verdict is "learned".
 */
GAUGE_API enum gauge_status gauge_log_check(const struct gauge_options *options, const char *path,
					    const char *capacity, const char *html,
					    struct gauge_report *report, struct gauge_error *error);

/**
 * Exports a section of a log in the input format of another tool.
 * @param options The options to use.
 * @param path The log, written by gauge_log() or by another program.
 * @param format "gpcchem", for the two files of TI's chemistry finder.
 * @param folder The folder to write to. It is created if it does not exist.
 * @param report Receives "files" and "rows", or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if the log holds no discharge between two rests.
 */
GAUGE_API enum gauge_status gauge_log_export(const struct gauge_options *options, const char *path,
					     const char *format, const char *folder,
					     struct gauge_report *report,
					     struct gauge_error *error);

/**
 * Runs the learning cycle, which takes a day or more, or resumes a cycle that was stopped. Before
 * it returns, even after a failure, it switches the supply and the load off, and checks that the
 * current has stopped.
 * @param pack The pack.
 * @param plan The file of the plan; see gauge-learn(5). If the plan has no fixture commands, show
 *     each GAUGE_EVENT_NOTICE to the operator, who must then switch the supply and the load.
 *     Commands can run only if SIGCHLD is not ignored.
 * @param log The log file. A stopped cycle resumes from the state recorded in it.
 * @param report Receives "update_status", "qmax_mah" and "current_stopped", or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK if the gauge has learned; GAUGE_FAILED if it has not, or a limit was exceeded;
 *     GAUGE_UNFINISHED if the cycle was stopped and repeating the call will resume it; or the
 *     status of a failure before the start.
 */
GAUGE_API enum gauge_status gauge_learn(struct gauge_pack *pack, const char *plan, const char *log,
					struct gauge_report *report, struct gauge_error *error);

#endif
