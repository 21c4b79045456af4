// Bundles the page in memory: for tools/build.mjs, and for a console that runs from source.
const { join } = require('node:path');
const { build } = require('esbuild');

exports.buildPage = async () => {
  const { outputFiles } = await build({
    absWorkingDir: __dirname,
    entryPoints: { index: 'index.html', icon: 'icon.svg', main: 'main.tsx', style: 'styles/index.css' },
    outdir: join(__dirname, '../../../dist/console'),
    loader: { '.html': 'copy', '.svg': 'copy' },
    // The licences of what is bundled ask for their notices to travel with it.
    banner: { js: '/*! Includes Preact (MIT, © Jason Miller) and uPlot (MIT, © Leon Sorokin). */' },
    bundle: true,
    minify: true,
    target: 'es2022',
    write: false,
    logLevel: 'warning',
  });
  return outputFiles;
};
