foreach name : ['catalog', 'block_set', 'field', 'golden', 'load', 'maps', 'real-images', 'tables', 'value']
  unit_tests += {'parts-' + name: files('test_' + name.underscorify() + '.c', 'fixture.c')}
endforeach
