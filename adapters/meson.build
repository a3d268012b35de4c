gauge_sources += files('node.c', 'replug.c', 'spec.c', 'table.c')

subdir('i2c')
subdir('ev2300')
subdir('ftdi')
subdir('uart')
subdir('sim')

# Shared by the adapters above. The coders are pure, so they are always there to test and fuzz.
gauge_sources += files('hdq/chars.c', 'hdq/hdq.c', 'hdq/serial.c', 'hdq/wave.c')
if '-DHAVE_EV2300' in gauge_args or '-DHAVE_FTDI' in gauge_args
  gauge_sources += files('usb/find.c')
endif

install_data('60-libgauge.rules', install_dir: get_option('udevrulesdir'))
