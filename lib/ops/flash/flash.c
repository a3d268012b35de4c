#include "ops/flash/flash.h"

#include "device/access.h"
#include "device/block.h"
#include "device/control.h"
#include "ops/apply.h"
#include "ops/flash/play.h"
#include "ops/flash/rom_flash.h"
#include "ops/hdq.h"
#include "protocol/firmware.h"

static enum gauge_status check_subcommands(struct session *session, const struct gauge_image *image)
{
	const struct stream *stream = image->stream;

	if (!session->part || session_allows(session, ALLOW_SUBCOMMAND))
		return GAUGE_OK;
	for (const struct stream_step *step = stream->steps;
	     step < stream->steps + stream->step_count; step++) {
		bool known = step->role != ROLE_OTHER || step->verb != STEP_WRITE ||
			     step->reg != REG_CONTROL;

		/* Words from 0x0100 on have other roles, so the low byte tells. */
		for (size_t i = 0; !known && i < session->part->subcommand_count; i++)
			known = session->part->subcommands[i].code == step->data[0];
		if (!known)
			return FAIL(session->error, GAUGE_REFUSED, "subcommand",
				    "%s:%u: the %s has no subcommand 0x%04x; --allow=subcommand "
				    "lifts this",
				    image->path, step->line, session->part->name, step->data[0]);
	}
	return GAUGE_OK;
}

enum gauge_status flash_check(struct session *session, struct flash_job *job)
{
	const struct stream *stream = job->image->stream;

	if (image_switches_to_hdq(job->image))
		TRY(hdq_check(session));
	if (stream && stream->step_count)
		TRY(check_subcommands(session, job->image));
	return flash_needs_rom(job->image) ? reflash_check(session, job)
					   : apply_check(session, &job->wanted);
}

/* A part with a table is taken into CONFIG UPDATE as that says; any other as the stream does. */
static enum gauge_status write_stream_blocks(struct session *session, const struct stream *stream,
					     const struct block_set *wanted)
{
	TRY(apply_check(session, wanted));
	if (session->traits->config_update || session_has(session, GAUGE_DRY_RUN) ||
	    !apply_has_work(session, wanted))
		return apply(session, wanted);
	TRY(play(session, stream, ROLE_CONFIG_ENTRY, 0));

	const enum gauge_status status = apply(session, wanted);
	struct gauge_error *const error = session->error;
	struct gauge_error later;

	session->error = status == GAUGE_OK ? error : &later;

	const enum gauge_status left = play(session, stream, ROLE_CONFIG_EXIT, 0);

	session->error = error;
	return status == GAUGE_OK ? left : status;
}

/* Such as IT_ENABLE, RESET or SEALED. */
static enum gauge_status finish_stream(struct session *session, const struct stream *stream)
{
	if (session_has(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	if (stream_has_role(stream, ROLE_OTHER)) {
		TRY(access_open(session, GAUGE_UNSEALED));
		session->changed = true;
		TRY(play(session, stream, ROLE_OTHER, 0));
		block_forget_all(session);
	}
	session->seal_at_end |= stream_has_role(stream, ROLE_SEAL);
	return GAUGE_OK;
}

enum gauge_status flash_write(struct session *session, struct flash_job *job)
{
	const struct stream *stream = job->image->stream;

	TRY(flash_check(session, job));
	if (!stream && !job->image->rom)
		return apply(session, &job->wanted);
	TRY(flash_needs_rom(job->image) ? reflash(session, job)
					: write_stream_blocks(session, stream, &job->wanted));
	return stream ? finish_stream(session, stream) : GAUGE_OK;
}

static enum gauge_status flash(struct session *session, struct flash_job *job, const char *keep,
			       const char *include)
{
	const struct stream *stream = job->image->stream;

	TRY(groups_parse(keep, &job->keep, session->error));
	TRY(groups_parse(include, &job->include, session->error));
	image_warn(session->options, job->image, WARNINGS_UNHANDLED, session->pack->bus.name,
		   session->fields);
	TRY(flash_prepare(session, job));
	if (!stream && !job->image->rom && job->wanted.count == 0)
		return FAIL(session->error, GAUGE_BAD_INPUT, "empty", "%s holds nothing to flash",
			    job->image->path);
	TRY(flash_write(session, job));
	return image_switches_to_hdq(job->image) ? hdq_switch(session) : GAUGE_OK;
}

enum gauge_status gauge_flash(struct gauge_pack *pack, const struct gauge_image *image,
			      const char *keep, const char *include, struct gauge_report *report,
			      struct gauge_error *error)
{
	struct flash_job job = { .image = image };
	struct session session;

	session_init(&session, pack, report, error);

	const enum gauge_status status = flash(&session, &job, keep, include);

	block_set_wipe(&job.wanted);
	return session_end(&session, status);
}
