/** Loads the command as one script, with the bytecode that V8 made for it during the build. */
import fs = require('node:fs');
import path = require('node:path');
import vm = require('node:vm');

type Command = { main(args: string[]): Promise<number> };

const SCRIPT = path.join(__dirname, '../bundle/command.cjs');
/** Bytecode is not portable, so only the kind of Node that made it finds it. */
const BYTECODE = path.join(__dirname, `../bundle/${process.versions.v8}-${process.platform}-${process.arch}.bytecode`);

/** V8 compiles the source instead of bytecode that it rejects. */
function load(): Command & { script: vm.Script } {
  const cachedData = fs.existsSync(BYTECODE) ? fs.readFileSync(BYTECODE) : undefined;
  const source = `(function (module, require, __filename) {${fs.readFileSync(SCRIPT, 'utf8')}\n})`;
  // The bytecode keeps this name, so it must not hold the folder of the build.
  const script = new vm.Script(source, { filename: path.basename(SCRIPT), cachedData });
  const loaded = { exports: {} as Command };
  script.runInThisContext()(loaded, require, SCRIPT);
  return { main: loaded.exports.main, script };
}

export = { SCRIPT, BYTECODE, load };
