foreach name : ['stream', 'json', 'export', 'convert', 'rom_formats', 'golden']
  unit_tests += {'image-' + name: files('test_' + name + '.c', 'fixture.c')}
endforeach
