foreach name : ['stream', 'json', 'export', 'convert']
  unit_tests += {'image-' + name: files('test_' + name + '.c', 'fixture.c')}
endforeach
