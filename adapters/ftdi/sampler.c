// SPDX-License-Identifier: MIT
/*
 * Sends bit-bang samples to an FTDI chip, and measures its sample rate. The chip's FIFO must not
 * run empty during a pulse, because the pulse would then be too long.
 */
#include "sampler.h"

#include <math.h>
#include <string.h>

#include "base/clock.h"

#define LATENCY_MS 2
#define PACKET_SIZE ((size_t)512)
#define RECEIVE_TIMEOUT MILLISECONDS(1000)

/*
 * The factor by which the bit-bang clock is slowed while its rate is measured, so that host delays
 * matter little and the FIFO never runs empty. The rate has to be measured because published
 * figures for samples per baud disagree.
 */
#define SLOWDOWN 8
#define TIMED_SAMPLES 2048
#define MAX_TIMINGS 8
#define OVERHEAD_TIMINGS 3
#define MAX_CORRECTIONS 3
#define RATE_TOLERANCE 0.03
#define TIMING_AGREEMENT 0.01
#define LARGEST_CORRECTION 5.0

/*
 * Returns how many of the `left` samples to send in the next USB write. If they do not all fit, the
 * write ends where the HDQ line is idle, so that a late next write cannot lengthen a pulse.
 */
static size_t next_usb_write_size(const struct bit_bang_sampler *sampler, const uint8_t *out,
				  size_t left)
{
	const size_t half = sampler->chip->model->fifo / 2;
	const size_t limit = half < PACKET_SIZE ? half : PACKET_SIZE;

	if (left <= limit)
		return left;

	size_t piece = limit;

	while (piece > 1 && out[piece - 1] != hdq_wave_idle_sample(&sampler->pins))
		piece--;
	return piece;
}

static enum gauge_io receive_samples(const struct bit_bang_sampler *sampler, uint8_t *in,
				     size_t *received, size_t wanted, struct gauge_error *error)
{
	while (*received < wanted) {
		const ssize_t got = chip_receive(sampler->chip, in + *received, wanted - *received,
						 RECEIVE_TIMEOUT);

		if (got < 0)
			return chip_fail_transfer(sampler->chip, error);
		if (got == 0)
			return FAIL_IO(
				error, GAUGE_IO_RETRY, "adapter-silent",
				"%s returns too few samples; plug it in again, without a hub",
				sampler->chip->name);
		*received += (size_t)got;
	}
	return GAUGE_IO_OK;
}

/*
 * True if the `left` remaining samples do not fit in the FIFO, and every sample that does not fit
 * is an idle sample.
 */
static bool has_only_idle_samples_beyond_fifo(const struct bit_bang_sampler *sampler,
					      const uint8_t *out, size_t left)
{
	const size_t fifo = sampler->chip->model->fifo;

	for (size_t i = fifo; i < left; i++)
		if (out[i] != hdq_wave_idle_sample(&sampler->pins))
			return false;
	return left > fifo;
}

/*
 * Writes the last `count` samples of a message while reading the input samples. Without this
 * reading, a small receive FIFO would fill up, and the chip would stop sampling during the gauge's
 * reply. The caller must first empty the FIFO, so that all the host's pulses fit in it.
 */
static enum gauge_io write_while_reading(const struct bit_bang_sampler *sampler, const uint8_t *out,
					 uint8_t *in, size_t *received, size_t count,
					 struct gauge_error *error)
{
	struct ftdi_transfer_control *writing =
		ftdi_write_data_submit(sampler->chip->ftdi, (uint8_t *)out, (int)count);

	if (!writing)
		return chip_fail_transfer(sampler->chip, error);

	const enum gauge_io io = receive_samples(sampler, in, received, *received + count, error);

	/*
	 * Free the transfer. libftdi's cancel function also frees a write that has already
	 * finished.
	 */
	ftdi_transfer_data_cancel(writing, &(struct timeval){ .tv_sec = 1 });
	return io;
}

/*
 * Writes a pulse only when the FIFO has room for all its samples, because a pause in the output
 * would lengthen the pulse.
 */
enum gauge_io sampler_send_and_capture_waves(struct bit_bang_sampler *sampler, const uint8_t *out,
					     uint8_t *in, size_t size, size_t count,
					     struct gauge_error *error)
{
	const struct opened_ftdi_chip *chip = sampler->chip;
	size_t received = 0;

	if (!sampler->fifos_empty && ftdi_tcioflush(chip->ftdi) != 0)
		return chip_fail_transfer(chip, error);
	sampler->fifos_empty = false;
	for (size_t sent = 0, piece; sent < size * count; sent += piece) {
		piece = size - sent % size;
		if (has_only_idle_samples_beyond_fifo(sampler, out + sent, piece)) {
			TRY_IO(receive_samples(sampler, in, &received, sent, error));
			TRY_IO(write_while_reading(sampler, out + sent, in, &received, piece,
						   error));
			continue;
		}
		piece = next_usb_write_size(sampler, out + sent, piece);
		if (sent + piece > chip->model->fifo)
			TRY_IO(receive_samples(sampler, in, &received,
					       sent + piece - chip->model->fifo, error));
		if (ftdi_write_data(chip->ftdi, out + sent, (int)piece) != (int)piece)
			return chip_fail_transfer(chip, error);
	}
	TRY_IO(receive_samples(sampler, in, &received, size * count, error));
	sampler->fifos_empty = true;
	return GAUGE_IO_OK;
}

static enum gauge_status time_transfer_of_idle_samples(struct bit_bang_sampler *sampler,
						       size_t count, double *seconds,
						       struct gauge_error *error)
{
	uint8_t out[TIMED_SAMPLES], in[TIMED_SAMPLES];

	memset(out, hdq_wave_idle_sample(&sampler->pins), count);

	const uint64_t start = clock_monotonic_us(NULL);

	TRY(io_result_to_gauge_status(
		sampler_send_and_capture_waves(sampler, out, in, count, 1, error)));
	*seconds = (double)(clock_monotonic_us(NULL) - start) / 1e6;
	return GAUGE_OK;
}

static bool is_near_one(double ratio, double tolerance)
{
	return fabs(ratio - 1) <= tolerance;
}

/*
 * Sets *ratio to the real sample rate divided by the expected rate, or to 0 if the measurement is
 * unreliable. Uses the shortest of several timings, because a busy host can only add time. A ratio
 * that is far from 1 counts as reliable only if two more timings agree with it.
 */
static enum gauge_status measure_actual_to_nominal_rate(struct bit_bang_sampler *sampler,
							double *ratio, struct gauge_error *error)
{
	const double expected = (TIMED_SAMPLES - 1.0) * SLOWDOWN / HDQ_SAMPLE_RATE;
	double overhead = INFINITY, shortest = INFINITY, seconds;
	int agreeing = 0;

	for (int i = 0; i < MAX_TIMINGS && agreeing < 2; i++) {
		for (int j = 0; j < OVERHEAD_TIMINGS; j++) {
			TRY(time_transfer_of_idle_samples(sampler, 1, &seconds, error));
			overhead = fmin(overhead, seconds);
		}
		TRY(time_transfer_of_idle_samples(sampler, TIMED_SAMPLES, &seconds, error));
		if (is_near_one(seconds / shortest, TIMING_AGREEMENT))
			agreeing++;
		else if (seconds < shortest)
			agreeing = 0;
		shortest = fmin(shortest, seconds);
		*ratio = expected / (shortest - overhead);
		if (is_near_one(*ratio, RATE_TOLERANCE))
			return GAUGE_OK;
	}
	if (agreeing < 2)
		*ratio = 0;
	return GAUGE_OK;
}

static enum gauge_status fail_wrong_sample_rate(const struct bit_bang_sampler *sampler,
						struct gauge_error *error)
{
	return FAIL(error, GAUGE_STATION, "adapter-clock",
		    "the bit-bang clock of %s cannot be set to %u samples a second, or this "
		    "computer is too busy to measure it; use mode=uart",
		    sampler->chip->name, HDQ_SAMPLE_RATE);
}

static enum gauge_status set_baud(const struct bit_bang_sampler *sampler, double baud,
				  struct gauge_error *error)
{
	if (ftdi_set_baudrate(sampler->chip->ftdi, (int)lround(baud)) == 0)
		return GAUGE_OK;
	return io_result_to_gauge_status(chip_fail_transfer(sampler->chip, error));
}

static enum gauge_status measure_and_correct_rate(struct bit_bang_sampler *sampler, double baud,
						  struct gauge_error *error)
{
	double ratio = 0, seconds;

	for (int i = 0; i < MAX_CORRECTIONS && !is_near_one(ratio, RATE_TOLERANCE); i++) {
		if (i > 0)
			baud /= ratio;
		TRY(set_baud(sampler, baud / SLOWDOWN, error));
		TRY(measure_actual_to_nominal_rate(sampler, &ratio, error));
		if (ratio < 1 / LARGEST_CORRECTION || ratio > LARGEST_CORRECTION)
			break;
	}
	if (!is_near_one(ratio, RATE_TOLERANCE))
		return fail_wrong_sample_rate(sampler, error);
	TRY(set_baud(sampler, baud, error));
	/*
	 * Time the samples again at full speed. Fail only if the clock is too fast, because a slow
	 * clock cannot be distinguished from a busy host.
	 */
	TRY(time_transfer_of_idle_samples(sampler, TIMED_SAMPLES, &seconds, error));
	if (seconds * HDQ_SAMPLE_RATE < TIMED_SAMPLES * (1 - 2 * RATE_TOLERANCE))
		return fail_wrong_sample_rate(sampler, error);
	return GAUGE_OK;
}

enum gauge_status sampler_start(struct bit_bang_sampler *sampler, bool measure,
				struct gauge_error *error)
{
	const struct opened_ftdi_chip *chip = sampler->chip;
	const double baud = (double)HDQ_SAMPLE_RATE / chip->model->samples_per_baud;
	double seconds;

	if (ftdi_set_bitmode(chip->ftdi, 0, BITMODE_RESET) != 0 ||
	    ftdi_set_latency_timer(chip->ftdi, LATENCY_MS) != 0 ||
	    ftdi_set_bitmode(chip->ftdi, sampler->pins.out, BITMODE_SYNCBB) != 0)
		return io_result_to_gauge_status(chip_fail_transfer(chip, error));
	/*
	 * Set the baud rate after entering bit-bang mode, because libftdi multiplies the rate by a
	 * factor that depends on the current mode.
	 */
	TRY(set_baud(sampler, baud, error));
	/*
	 * Send idle samples to give the gauge its recovery time after a break, because entering
	 * bit-bang mode may have pulled the HDQ line low.
	 */
	TRY(time_transfer_of_idle_samples(sampler, HDQ_LONGEST_WAVE, &seconds, error));
	return measure ? measure_and_correct_rate(sampler, baud, error) : GAUGE_OK;
}
