/**
 * Some hosts can't require() an ES module: Jest before Node 24.9, and Node with --no-experimental-require-module.
 * They say so with an error's code, or by reading the module as a script, and they get the fallback.
 * So does Yarn's Plug'n'Play, under which a module that was loaded by require() can't find its own imports.
 */
exports.orFallback = (load, fallback) => {
  try {
    return load();
  } catch (error) {
    if (error?.code === 'ERR_REQUIRE_ESM' || error?.name === 'SyntaxError') return fallback();
    if (error?.code === 'ERR_MODULE_NOT_FOUND' && process.versions.pnp) return fallback();
    throw error;
  }
};
