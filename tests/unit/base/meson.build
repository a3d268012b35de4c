foreach name : ['file', 'json', 'report', 'text']
  unit_tests += {'base-' + name: files('test_' + name + '.c')}
endforeach
