if cc.has_header('linux/serial.h', required: get_option('uart'))
  gauge_sources += files('uart.c')
  gauge_args += '-DHAVE_UART'
endif
