gauge_sources += files(
  'analyse.c',
  'analyse_firmware.c',
  'analyse_memory.c',
  'analyse_rom.c',
  'parse.c',
  'write.c',
  'write_rom.c',
)
