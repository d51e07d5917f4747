/**
 * Some hosts can't require() an ES module: Jest before Node 24.9, and Node with --no-experimental-require-module.
 * They say so with an error's code, or by reading the module as a script, and they get the fallback.
 */
exports.orFallback = (load, fallback) => {
  try {
    return load();
  } catch (error) {
    if (error?.code === 'ERR_REQUIRE_ESM' || error?.name === 'SyntaxError') return fallback();
    throw error;
  }
};
