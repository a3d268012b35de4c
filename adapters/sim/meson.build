if get_option('sim').disabled()
  subdir_done()
endif

gauge_sources += files(
  'analog.c',
  'array.c',
  'blocks.c',
  'breach.c',
  'cell.c',
  'cell_settings.c',
  'checksums.c',
  'code.c',
  'control.c',
  'factory.c',
  'faults.c',
  'firmware.c',
  'format.c',
  'known_firmware.c',
  'learned_data.c',
  'learning.c',
  'memory.c',
  'mux.c',
  'pack.c',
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
