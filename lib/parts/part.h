// SPDX-License-Identifier: MIT
/*
 * A loaded part table, which describes one gauge model; see gauge-part(5). Every pointer in it
 * stays valid until part_free().
 */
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

enum evidence_level {
	EVIDENCE_DATASHEET, /* stated in TI's documents for this gauge model */
	/* confirmed by bytes from a real gauge or image, or by two independent tools */
	EVIDENCE_REAL_DATA,
	EVIDENCE_UNCONFIRMED, /* copied from the table of a similar gauge model */
};

/* A bit name that is accepted under one parameter, although the bit is stored in another. */
struct bit_alias {
	const char *name;
	const char *id;        /* the full name, as in "pack_configuration.se_pol" */
	const char *parameter; /* the id of the parameter that stores the bit */
	uint8_t bit;
};

struct bit_names {
	const char *name[16]; /* by bit number, in snake case; NULL where a bit has none */
	const struct bit_alias *aliases;
	size_t alias_count;
};

/* One way in which TI's software shows a parameter: stored * factor, or constant / stored. */
struct display_formula {
	const char *unit;
	double factor, constant; /* exactly one of the two is nonzero */
	/* true if no file exported by TI's software has confirmed this formula */
	bool is_doubtful;
};

struct part_parameter {
	const char *id;   /* unique within the part table */
	const char *name; /* TI's spelling */
	uint8_t subclass, offset;
	struct value_type type;
	bool has_limits; /* if false, min and max are the range of the type */
	double min, max;
	const uint8_t *factory;       /* the default as stored, type.size bytes; NULL if unknown */
	const char *unit;             /* the unit of the stored value; "" if it has none */
	const struct bit_names *bits; /* the names of the parameter's bits, or NULL */
	enum parameter_group group;
	enum evidence_level evidence;
	/*
	 * The id of a scale parameter such as Design Energy Scale, or NULL. If its value is 10, for
	 * example, this parameter counts in 10 mWh instead of mWh.
	 */
	const char *scaled_by;
	/*
	 * The formulas by which TI's software may show the value, with the most common one first.
	 * Empty if the value needs no formula.
	 */
	const struct display_formula *displays;
	size_t display_count;
	/* true if the type is unsigned, but TI writes the highest value as -1 */
	bool takes_minus_one;
	/* If this is a checksum, the ids of the parameters that it adds up. Otherwise NULL. */
	const char *const *sum_of;
	size_t sum_count;
};

struct part_subclass {
	uint8_t id;
	const char *class_name, *name;
	uint16_t size; /* the number of bytes that the subclass is known to have */
	bool in_ram;   /* lost on a reset */
	/* the parameter group for those bytes of the subclass that no parameter covers */
	enum parameter_group group;
};

/* A standard or extended command. Registers are little-endian. */
struct part_command {
	const char *id;
	uint8_t code;
	struct value_type type;
	const char *unit;
	const struct bit_names *bits; /* the names of the command's bits, or NULL */
	bool writable;
	const char *scaled_by; /* the id of the parameter that multiplies the unit, or NULL */
};

struct part_subcommand {
	const char *id;
	uint16_t code;
	bool when_sealed; /* works on a sealed gauge */
	/*
	 * true if the subcommand is a query: it changes nothing, and its 16-bit reply is read from
	 * Control()
	 */
	bool replies;
	uint16_t wait_ms; /* the wait before reading the reply or addressing the gauge again */
	bool shuts_down;  /* true if the gauge may stay off until a charger or a pin wakes it */
	uint16_t selects_chem_id; /* the Chem ID of the built-in chemistry that it selects, or 0 */
};

struct part_identity {
	uint16_t device_type, firmware_min, firmware_max;
	/*
	 * if true, this device type and firmware range are not detected automatically; the user
	 * must select the gauge model with --part
	 */
	bool needs_part;
};

/* The address and size of one subclass in the raw data flash that ROM mode programs. */
struct part_subclass_region {
	uint8_t subclass;
	uint16_t address, size;
};

/*
 * The raw data flash addresses of the subclasses for one firmware version. The addresses differ
 * between versions.
 */
struct part_memory_layout {
	uint16_t firmware; /* the firmware version, or 0 if it is unknown */
	/* the checksum of instruction flash; 0 for a gauge that uses EEPROM */
	uint32_t firmware_sum;
	const struct part_subclass_region *regions;
	size_t region_count;
};

enum part_storage_kind {
	STORAGE_FLASH,
	STORAGE_EEPROM,
	STORAGE_RAM, /* every subclass is lost at power-off and by RESET; there is no ROM mode */
};

enum calibration_method {
	/*
	 * the host compares the gauge's normal readings with a reference, and corrects the stored
	 * calibration
	 */
	CALIBRATION_CLOSED_LOOP,
	/*
	 * the host computes the calibration from raw readings, which the gauge gives in calibration
	 * mode
	 */
	CALIBRATION_HOST,
};

/*
 * The names that part tables use for the values of the three enums above. Each list ends with NULL.
 */
extern const char *const evidence_names[], *const storage_names[], *const calibration_names[];

/* The keys in the order in which the key block stores them. */
struct pack_keys {
	uint8_t unseal[ACCESS_KEY_SIZE];
	uint8_t full_access[ACCESS_KEY_SIZE];
	uint8_t auth[AUTH_KEY_SIZE];
};

struct part_traits {
	enum part_storage_kind storage;
	enum calibration_method calibration;
	bool authenticates;
	bool has_full_access;   /* true if the gauge has a full access key and the FAS status bit */
	bool multi_byte_writes; /* true if one transfer may write several bytes outside ROM mode */
	bool config_update;     /* blocks are written between SET_CFGUPDATE and SOFT_RESET */
	bool has_hdq;
	/*
	 * True if some gauges of this model are shipped with a negative CC Gain, which reverses the
	 * sign of the reported current.
	 */
	bool cc_gain_may_be_negative;
	/*
	 * After sealing, the gauge accepts no unseal key until the bus has been idle for this long.
	 */
	uint16_t unseal_delay_ms;
	uint8_t last_register;
	uint16_t commit_ms;
	/* The wait after a mass erase in ROM mode, used if the image file states none. */
	uint16_t erase_ms;
	uint8_t info_subclass; /* the subclass of Manufacturer Info */
	uint8_t info_blocks;   /* blocks of Manufacturer Info; 0 if there is none */
	/* bit n is set if Manufacturer Info block n can be written while the gauge is sealed */
	uint8_t info_sealed_writable;
	/*
	 * A second subclass in which some gauges of this model keep Manufacturer Info instead of in
	 * info_subclass, or 0.
	 */
	uint8_t other_info_subclass;
	uint8_t key_subclass; /* the subclass whose block 0 starts with struct pack_keys */
	struct pack_keys factory_keys;
};

/* The traits that a table gets if it does not state them, and those of a gauge with no table. */
extern const struct part_traits default_traits;

/* A list of subclass numbers. The numbers need not appear in the table's "subclasses" section. */
struct subclass_list {
	const uint8_t *ids;
	size_t count;
	bool is_stated; /* false if the table has no such list */
};

struct part {
	const char *name;
	const char *alias;    /* the name of another gauge model that uses this table, or NULL */
	const char *evidence; /* a sentence on where the table comes from */
	struct part_traits traits;
	struct bit_names status_bits; /* the names of the bits of CONTROL_STATUS */
	const struct part_identity *identities;
	const struct part_command *commands;
	const struct part_subcommand *subcommands;
	const struct part_subclass *subclasses;  /* in order of id */
	const struct part_parameter *parameters; /* in order of subclass and offset */
	const struct part_memory_layout *layouts;
	/* the subclasses that hold the chemistry tables; empty if those are not in data flash */
	struct subclass_list chemistry;
	struct subclass_list
		/*
		 * Subclasses that the gauge family has, but that this table does not fully
		 * describe.
		 */
		undescribed;
	size_t identity_count, command_count, subcommand_count, subclass_count, parameter_count,
		layout_count;
};

/*
 * Parses a part table and checks it: no rows may overlap, defaults must be within their limits, and
 * limits must fit their types.
 */
enum gauge_status part_parse(const char *path, const void *data, size_t size, struct part **part,
			     struct gauge_error *error);
void part_free(struct part *part);

/* Whether name is the part's name or alias, in any letter case. */
bool part_is_named(const struct part *part, const char *name);
/* The part's traits, or default_traits for a NULL part. */
const struct part_traits *part_traits(const struct part *part);
/*
 * Returns how many bytes at the start of struct pack_keys are access keys: the unseal key, plus the
 * full access key if the gauge has one.
 */
size_t access_keys_size(const struct part_traits *traits);
/*
 * True if the subclass contains key bytes, which must never appear in bus traces or saved records.
 * `part` may be NULL.
 */
bool part_subclass_is_secret(const struct part *part, uint8_t subclass);
/*
 * True if the subclass contains the Chem ID or chemistry tables, even if TI does not document it.
 * `part` may be NULL.
 */
bool part_subclass_is_chemistry(const struct part *part, uint8_t subclass);

/* Each function below finds an entry of the part table by its id, or returns NULL. */
const struct part_parameter *part_parameter(const struct part *part, const char *id);
const struct part_command *part_command(const struct part *part, const char *id);
const struct part_subcommand *part_subcommand(const struct part *part, const char *id);
const struct part_subclass *part_subclass(const struct part *part, uint8_t id);
/* Finds a subcommand by its code. Returns NULL if there is none, or if `part` is NULL. */
const struct part_subcommand *part_subcommand_by_code(const struct part *part, uint16_t code);
/* The parameter that covers this byte, or NULL. */
const struct part_parameter *part_parameter_at(const struct part *part, uint8_t subclass,
					       size_t offset);
bool parameters_overlap(const struct part_parameter *a, const struct part_parameter *b);
/* Whether any byte of the parameter belongs to a key. part may be NULL. */
bool parameter_touches_keys(const struct part *part, const struct part_parameter *parameter);
/* Returns the mask of the bit with this name, or 0 if there is none. `names` may be NULL. */
uint16_t bit_mask_for_name(const struct bit_names *names, const char *name);

/* Reads SUBCLASS/OFFSET, in decimal. Returns what follows it, or NULL if it is malformed. */
const char *location_scan(const char *text, uint8_t *subclass, uint8_t *offset);

/* What a name given by the user refers to: a parameter, one bit of it, or a raw location. */
struct part_field {
	/*
	 * The table's entry for the parameter. For a raw location that is not in the table, this is
	 * an entry made up from the location and type.
	 */
	struct part_parameter parameter;
	bool in_table;
	int8_t bit; /* -1 for the whole value */
};

/*
 * Finds the field that a user has named. The name is a parameter's id, TI's name for it in any
 * letter case, or SUBCLASS/OFFSET:TYPE. Each may be followed by .BIT. If `part` is NULL, only
 * SUBCLASS/OFFSET:TYPE works. For a location that is not in the table, field->parameter.id points
 * into `name`. An unknown name is GAUGE_BAD_INPUT, and the error suggests the most similar name.
 */
enum gauge_status part_find_field(const struct part *part, const char *name,
				  struct part_field *field, struct gauge_error *error);

#endif
