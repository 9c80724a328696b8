modules = ['arena', 'status', 'vectors', 'small_matrices', 'lapack']

scipy_version = run_command(py, '-c', 'import scipy; print(scipy.__version__)', check: true)
integer = scipy_version.stdout().strip().version_compare('>=1.18') ? 'scipy_int' : 'blas_int'
declarations += fs.copyfile(source_dir / layer / integer + '.pxd', 'blas_int.pxd')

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
