# The generator sees none of the library's headers.
stream_generator = static_library('stream-generator', 'streams.c',
  c_args: '-DPART_TABLES="@0@"'.format(meson.project_source_root() / 'lib/parts/tables'),
  dependencies: [cjson, libm],
)
executable('make-stream', 'make_stream.c', link_with: stream_generator)

unit_support = declare_dependency(
  link_with: static_library('unit-support', 'support.c',
    dependencies: [cmocka, cjson],
    include_directories: private_include,
    link_with: stream_generator,
  ),
  include_directories: include_directories('.'),
)
unit_dep = declare_dependency(
  compile_args: gauge_args,
  dependencies: [unit_support, cmocka, gauge_deps],
  include_directories: private_include,
  link_with: gauge_internal,
)

# Each folder adds its programs, as name: sources.
unit_tests = {}
subdir('base')
subdir('parts')
subdir('sim')
subdir('image')
subdir('adapters')
subdir('ledger')
subdir('pack')
subdir('calibration')
subdir('accidents')

foreach name, sources : unit_tests
  test(name, tap,
    args: executable('test-' + name, sources, dependencies: unit_dep),
    env: test_env,
    priority: name in slow_tests ? 1 : 0,
    protocol: 'tap',
    suite: 'unit',
    timeout: 300,
  )
endforeach
