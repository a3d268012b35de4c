# The dependency file names the folder too, so a new table needs no edit here.
builtin_tables = custom_target('part tables',
  command: [find_program('embed-tables'), meson.current_source_dir(), '@OUTPUT@', '@DEPFILE@'],
  output: 'builtin.c',
  depfile: 'builtin.d',
)

gauge_sources += builtin_tables
gauge_sources += files(
  'bare_value.c',
  'block_set.c',
  'catalog.c',
  'catalog_report.c',
  'decimal.c',
  'field.c',
  'group.c',
  'limits.c',
  'load.c',
  'load_data_flash.c',
  'load_display.c',
  'load_member.c',
  'load_section.c',
  'missing.c',
  'part.c',
  'scale.c',
  'settings.c',
  'reading_text.c',
  'unit.c',
  'value.c',
  'value_parse.c',
  'value_show.c',
)
