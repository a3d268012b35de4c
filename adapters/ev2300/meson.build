# The EV2300's device class gets no hidraw node, so only the libusb backend can open it.
hidapi = dependency('hidapi-libusb', version: '>=0.11.2', required: get_option('ev2300'))
ev2300_usb = dependency('libusb-1.0', required: get_option('ev2300'))
if hidapi.found() and ev2300_usb.found()
  gauge_sources += files('attach.c', 'board.c', 'ev2300.c', 'frame.c')
  gauge_deps += [hidapi, ev2300_usb]
  gauge_args += '-DHAVE_EV2300'
endif
