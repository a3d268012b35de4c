libftdi = dependency('libftdi1', version: '>=1.5', required: get_option('ftdi'))
ftdi_usb = dependency('libusb-1.0', required: get_option('ftdi'))
if libftdi.found() and ftdi_usb.found()
  gauge_sources += files('adapter.c', 'bit_bang.c', 'chip.c', 'sampler.c', 'uart_mode.c')
  gauge_deps += [libftdi, ftdi_usb]
  gauge_args += '-DHAVE_FTDI'
endif
