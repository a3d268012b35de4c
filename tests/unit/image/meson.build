foreach name : ['stream', 'json', 'export', 'convert']
  unit_tests += {'image-' + name: files(name + '.c', 'fixture.c')}
endforeach
