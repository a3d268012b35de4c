# These link the stand-ins in place of the adapters' libraries.
if have_standin
  foreach name : ['ev2300', 'ev_frames', 'hdq_line', 'hdq_ports', 'i2c']
    test(name, tap,
      args: executable('test-' + name, name + '.c', 'fixture.c', dependencies: [unit_dep, standin_dep]),
      env: test_env,
      protocol: 'tap',
      suite: 'unit',
      timeout: 300,
    )
  endforeach
endif
