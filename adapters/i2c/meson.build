libi2c = cc.find_library('i2c', has_headers: 'i2c/smbus.h', required: get_option('i2c'))
if libi2c.found()
  gauge_sources += files('controller.c', 'i2c.c', 'locks.c', 'mux.c', 'sysfs.c')
  gauge_deps += libi2c
  gauge_args += '-DHAVE_I2C'
endif
