foreach name : ['file', 'json', 'text']
  unit_tests += {'base-' + name: files('test_' + name + '.c')}
endforeach
