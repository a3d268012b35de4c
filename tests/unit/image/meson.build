foreach name : ['stream', 'json', 'export', 'convert', 'rom_formats']
  unit_tests += {'image-' + name: files('test_' + name + '.c', 'fixture.c')}
endforeach
