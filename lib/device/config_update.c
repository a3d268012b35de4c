#include "device/config_update.h"

#include "device/access.h"
#include "device/control.h"
#include "device/reading.h"

#define FIRST_LOOK READING_INTERVAL
#define LOOKS 6
#define ROUNDS 2

static enum gauge_status read_flag(struct session *session, bool *set)
{
	int32_t flags;

	TRY(reading_get(session, "flags", &flags));
	*set = flags & bit_mask(part_command(session->part, "flags")->bits, "cfgupmode");
	return GAUGE_OK;
}

static enum gauge_status switch_mode(struct session *session, bool on, bool *switched)
{
	bool set = !on;

	for (size_t round = 0; round < ROUNDS && set != on; round++) {
		TRY(control_run(session, on ? "set_cfgupdate" : "soft_reset", NULL));
		link_sleep(session->link, FIRST_LOOK);
		for (size_t look = 0; look < LOOKS && set != on; look++)
			TRY(read_flag(session, &set));
	}
	*switched = set == on;
	return GAUGE_OK;
}

enum gauge_status config_update_enter(struct session *session)
{
	bool entered;

	if (!session->traits->config_update || session->in_config_update)
		return GAUGE_OK;
	TRY(access_open(session, GAUGE_UNSEALED));
	session->in_config_update = true;
	TRY(switch_mode(session, true, &entered));
	/* Some bq27425 are known to enter without saying so. The read-back will tell. */
	if (!entered)
		SESSION_WARN(session, "the gauge does not confirm CONFIG UPDATE mode");
	return GAUGE_OK;
}

enum gauge_status config_update_leave(struct session *session)
{
	bool left;

	if (!session->traits->config_update)
		return GAUGE_OK;
	if (!session->in_config_update)
		TRY(read_flag(session, &session->in_config_update));
	if (!session->in_config_update)
		return GAUGE_OK;
	TRY(access_open(session, GAUGE_UNSEALED));
	TRY(switch_mode(session, false, &left));
	if (!left)
		return FAIL(session->error, GAUGE_UNFINISHED, "config-update",
			    "the gauge does not leave CONFIG UPDATE mode");
	session->in_config_update = false;
	/* It may have sealed itself. */
	return access_read(session);
}
