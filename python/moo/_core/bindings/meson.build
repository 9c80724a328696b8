modules = [
  'compressed',
  'trampolines', 'evaluator', 'bounds', 'descent', 'description', 'points', 'direction', 'trace',
  'sets', 'fronts', 'interpolation', 'links', 'rays', 'signs',
]

declarations += fs.copyfile('__init__.py')
foreach name : modules
  stem = source_dir / layer / name
  declarations += fs.exists(stem + '.pxd') ? fs.copyfile(stem + '.pxd') : []
endforeach
foreach name : modules
  stem = source_dir / layer / name
  if fs.exists(stem + '.pyx')
    py.extension_module(
      name,
      fs.copyfile(stem + '.pyx'),
      c_args: c_args + (name in short_loops ? as_written : []),
      dependencies: declare_dependency(sources: declarations),
      subdir: 'moo/_core' / layer,
      kwargs: compile_options,
    )
  endif
endforeach
