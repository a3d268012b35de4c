# The stand-ins need the headers of every adapter's library.
have_standin = true
foreach adapter : ['I2C', 'EV2300', 'FTDI', 'UART']
  have_standin = have_standin and ('-DHAVE_' + adapter) in gauge_args
endforeach

if have_standin
  standin_deps = [threads, cc.find_library('dl')]
  foreach library : [hidapi, ftdi_usb, libftdi]
    standin_deps += library.partial_dependency(compile_args: true)
  endforeach
  standin = static_library('standin',
    'files.c', 'ftdi.c', 'hid.c', 'i2c.c', 'serial.c', 'standin.c', 'usb.c', 'wire.c',
    dependencies: standin_deps,
    include_directories: public_include,
    pic: true,
  )
  standin_dep = declare_dependency(
    link_whole: standin,
    dependencies: standin_deps,
    include_directories: include_directories('.'),
  )
  shared_module('standin-preload', 'preload.c', dependencies: [standin_dep, libgauge_dep])
  standin_bench = executable('standin-bench', 'bench.c', dependencies: [standin_dep, libgauge_dep])
endif

if p11_kit.found()
  shared_module('standin-token', 'token.c',
    dependencies: [p11_kit.partial_dependency(compile_args: true), cc.find_library('dl')],
  )
endif
