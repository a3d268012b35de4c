if get_option('sim').disabled()
  subdir_done()
endif

gauge_sources += files(
  'access.c',
  'analog.c',
  'array.c',
  'blocks.c',
  'breach.c',
  'cell.c',
  'checksums.c',
  'code.c',
  'config_update.c',
  'control.c',
  'factory.c',
  'faults.c',
  'firmware.c',
  'flags.c',
  'format.c',
  'known_firmware.c',
  'learned_data.c',
  'learning.c',
  'memory.c',
  'mux.c',
  'pack.c',
  'physical_settings.c',
  'power.c',
  'random.c',
  'readings.c',
  'rom.c',
  'settings.c',
  'sim.c',
  'slot.c',
  'store.c',
  'stream.c',
)
gauge_args += '-DHAVE_SIM'
