# Cython names a module after the packages that enclose it in the build tree.
package_marker = fs.copyfile('__init__.py')

subdir('_core')

py.extension_module(
  'capi',
  custom_target(
    input: fs.copyfile(source_dir / 'bindings' / 'capi.pyx'),
    output: 'capi.c',
    depends: declarations + [fs.copyfile('capi.pxd')],
    command: translate,
  ),
  subdir: 'moo',
  c_args: c_args,
  install: true,
)
