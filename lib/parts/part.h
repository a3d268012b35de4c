// SPDX-License-Identifier: MIT
/* A part table, gauge-part(5), once loaded. Everything in it lives as long as the part. */
#ifndef PARTS_PART_H
#define PARTS_PART_H

#include "base/json.h"
#include "parts/group.h"

#define KEY_SUBCLASS 112
#define ACCESS_KEY_SIZE 4
#define AUTH_KEY_SIZE 16
#define SUBCLASS_MAX_SIZE 256

enum value_kind {
	VALUE_SIGNED,   /* I1, I2, I4 */
	VALUE_UNSIGNED, /* U1, U2, U4 */
	VALUE_HEX,      /* H1, H2, H4; any other size is a run of bytes, written in hex */
	VALUE_FLOAT,    /* F4, TI's own format */
	VALUE_STRING,   /* Sn: a length byte and n - 1 characters */
};

#define VALUE_MAX_SIZE 64

struct value_type {
	enum value_kind kind;
	uint8_t size;
};

enum evidence {
	EVIDENCE_DATASHEET,   /* the part's own documents */
	EVIDENCE_REAL_DATA,   /* bytes from a real part or image, or two independent tools */
	EVIDENCE_UNCONFIRMED, /* carried over from a sibling part */
};

/* A name that is accepted for a bit which lies in another parameter. */
struct bit_alias {
	const char *name;
	const char *id;        /* with its owner's before it, as in "pack_configuration.se_pol" */
	const char *parameter; /* the id of the one that holds the bit */
	uint8_t bit;
};

struct bit_names {
	const char *name[16]; /* by bit number, in snake case; NULL where a bit has none */
	const struct bit_alias *aliases;
	size_t alias_count;
};

/* One way in which TI's software shows a parameter: stored * factor, or constant / stored. */
struct display {
	const char *unit;
	double factor, constant; /* one of them is 0 */
	bool is_doubtful;        /* no real export proves it */
};

struct part_parameter {
	const char *id;   /* unique in the part */
	const char *name; /* TI's spelling */
	uint8_t subclass, offset;
	struct value_type type;
	bool has_limits; /* otherwise min and max are the type's own */
	double min, max;
	const uint8_t *factory;       /* the default as stored, type.size bytes; NULL if unknown */
	const char *unit;             /* of the stored value; "" for none */
	const struct bit_names *bits; /* or NULL */
	enum group group;
	enum evidence evidence;
	const char *scaled_by; /* the id of the row whose value multiplies the unit, or NULL */
	const struct display *displays; /* the usual one first; none if the unit says it all */
	size_t display_count;
	bool takes_minus_one;      /* unsigned, yet TI writes its highest value as -1 */
	const char *const *sum_of; /* a checksum: the ids of the rows that it adds up; or NULL */
	size_t sum_count;
};

struct part_subclass {
	uint8_t id;
	const char *class_name, *name;
	uint16_t size;    /* bytes known to exist */
	bool in_ram;      /* lost on a reset */
	enum group group; /* of the bytes that no parameter names */
};

/* A standard or extended command. Registers are little-endian. */
struct part_command {
	const char *id;
	uint8_t code;
	struct value_type type;
	const char *unit;
	const struct bit_names *bits; /* or NULL */
	bool writable;
	const char *scaled_by; /* as for a parameter */
};

struct part_subcommand {
	const char *id;
	uint16_t code;
	bool when_sealed; /* works on a sealed gauge */
	bool replies;     /* only reports a word, which is then read at Control() */
	uint16_t wait_ms; /* before the reply is read, or the gauge is addressed again */
	bool shuts_down;  /* the gauge may then stay off until a charger or a pin wakes it */
	uint16_t selects_chem_id; /* the built-in chemistry that it chooses, or 0 */
};

struct part_identity {
	uint16_t device_type, firmware_min, firmware_max;
	bool needs_part; /* taken only when the user names the part */
};

/* Where a subclass lies in the array that ROM mode programs. */
struct part_region {
	uint8_t subclass;
	uint16_t address, size;
};

/* Where one firmware keeps its subclasses. The addresses differ between firmwares. */
struct part_layout {
	uint16_t firmware;     /* 0 if unknown */
	uint32_t firmware_sum; /* of instruction flash; 0 on an EEPROM part */
	const struct part_region *regions;
	size_t region_count;
};

enum part_storage {
	STORAGE_FLASH,
	STORAGE_EEPROM,
	STORAGE_RAM, /* every subclass is lost at power-off and by RESET; there is no ROM mode */
};

enum calibration_method {
	CALIBRATION_CLOSED_LOOP, /* correct the stored values by the ordinary readings */
	CALIBRATION_HOST,        /* raw readings in calibration mode */
};

/* The values of these enums as tables spell them. Each list ends with NULL. */
extern const char *const evidence_names[], *const storage_names[], *const calibration_names[];

/* The keys in the order in which the key block stores them. */
struct keys {
	uint8_t unseal[ACCESS_KEY_SIZE];
	uint8_t full_access[ACCESS_KEY_SIZE];
	uint8_t auth[AUTH_KEY_SIZE];
};

struct part_traits {
	enum part_storage storage;
	enum calibration_method calibration;
	bool authenticates;
	bool has_full_access;   /* a second key, and the FAS bit */
	bool multi_byte_writes; /* outside ROM mode */
	bool config_update;     /* blocks are written between SET_CFGUPDATE and SOFT_RESET */
	bool has_hdq;
	bool cc_gain_may_be_negative; /* some units start so, and report the current reversed */
	uint16_t unseal_delay_ms; /* after sealing, it takes no key until left alone this long */
	uint8_t last_register;
	uint16_t commit_ms;
	uint16_t erase_ms;     /* after a mass erase in ROM mode, for a file that states no wait */
	uint8_t info_subclass; /* Manufacturer Info; its size is the subclass's */
	uint8_t info_blocks;   /* 0 if the part has none */
	uint8_t info_sealed_writable; /* bit n: block n can be written when sealed */
	uint8_t other_info_subclass;  /* where real parts may keep it instead, or 0 */
	uint8_t key_subclass;         /* its block 0 starts with struct keys */
	struct keys factory_keys;
};

/* The traits that a table gets if it does not state them, and those of a gauge with no table. */
extern const struct part_traits default_traits;

/* Subclass numbers, which need not be among the table's "subclasses". */
struct subclass_list {
	const uint8_t *ids;
	size_t count;
	bool is_stated; /* false if the table has no such list */
};

struct part {
	const char *name;
	const char *alias;    /* another part that this table serves, or NULL */
	const char *evidence; /* a sentence on where the table comes from */
	struct part_traits traits;
	struct bit_names status_bits; /* CONTROL_STATUS */
	const struct part_identity *identities;
	const struct part_command *commands;
	const struct part_subcommand *subcommands;
	const struct part_subclass *subclasses;  /* in order of id */
	const struct part_parameter *parameters; /* in order of subclass and offset */
	const struct part_layout *layouts;
	struct subclass_list chemistry; /* empty if the chemistry is not in data flash */
	struct subclass_list
		undescribed; /* the family has them, but their contents are not known */
	size_t identity_count, command_count, subcommand_count, subclass_count, parameter_count,
		layout_count;
};

/*
 * Loads a table, built in or a map. It checks the table: overlaps, defaults within limits, limits
 * within types.
 */
enum gauge_status part_parse(const char *path, const void *data, size_t size, struct part **part,
			     struct gauge_error *error);
void part_free(struct part *part);

/* Whether name is the part's name or alias, in any letter case. */
bool part_is_named(const struct part *part, const char *name);
/* The part's traits, or default_traits for a NULL part. */
const struct part_traits *part_traits(const struct part *part);
/* How many of the first bytes of struct keys are access keys on such a part. */
size_t access_keys_size(const struct part_traits *traits);
/* Whether any byte of the subclass must stay out of traces and records. part may be NULL. */
bool part_subclass_is_secret(const struct part *part, uint8_t subclass);
/* Whether the subclass holds the Chem ID or its tables, hidden or not. part may be NULL. */
bool part_subclass_is_chemistry(const struct part *part, uint8_t subclass);

/* Each finds a row by its id, or returns NULL. */
const struct part_parameter *part_parameter(const struct part *part, const char *id);
const struct part_command *part_command(const struct part *part, const char *id);
const struct part_subcommand *part_subcommand(const struct part *part, const char *id);
const struct part_subclass *part_subclass(const struct part *part, uint8_t id);
/* NULL if the table lacks it, or if part is NULL. */
const struct part_subcommand *part_subcommand_by_code(const struct part *part, uint16_t code);
/* The parameter that covers this byte, or NULL. */
const struct part_parameter *part_parameter_at(const struct part *part, uint8_t subclass,
					       size_t offset);
bool parameters_overlap(const struct part_parameter *a, const struct part_parameter *b);
/* Whether any byte of the parameter belongs to a key. part may be NULL. */
bool parameter_touches_keys(const struct part *part, const struct part_parameter *parameter);
/* The mask of a named bit, or 0. Accepts NULL names. */
uint16_t bit_mask(const struct bit_names *names, const char *name);

/* Reads SUBCLASS/OFFSET, in decimal. Returns what follows it, or NULL if it is malformed. */
const char *location_scan(const char *text, uint8_t *subclass, uint8_t *offset);

/* What a user's name stands for: a parameter, one bit of it, or a bare location. */
struct part_field {
	struct part_parameter parameter; /* a location that is not a table row gets a made-up one */
	bool in_table;
	int8_t bit; /* -1 for the whole value */
};

/*
 * Takes an id, TI's spelling in any case, either with .BIT, or SUBCLASS/OFFSET:TYPE. Only the last
 * works with a NULL part. A made-up parameter's id points into name. An unknown name is
 * GAUGE_BAD_INPUT and suggests the nearest.
 */
enum gauge_status part_find_field(const struct part *part, const char *name,
				  struct part_field *field, struct gauge_error *error);

#endif
