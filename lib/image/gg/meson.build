gauge_sources += files(
  'csv.c',
  'display.c',
  'formula.c',
  'read.c',
  'read_long.c',
  'read_plain.c',
  'read_short.c',
  'read_text.c',
  'write.c',
  'write_part.c',
)
