# Cython names a module after the packages that enclose it in the build tree.
package_marker = fs.copyfile('__init__.py')

subdir('_core')

py.extension_module(
  'capi',
  fs.copyfile(source_dir / 'bindings' / 'capi.pyx'),
  dependencies: declare_dependency(sources: declarations + [fs.copyfile('capi.pxd')]),
  subdir: 'moo',
  c_args: c_args,
  kwargs: compile_options,
)
