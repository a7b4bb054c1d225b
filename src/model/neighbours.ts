import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { ChartcheckError } from '../support/errors.js';
import { fileCause } from '../support/files.js';
import { decodeText } from '../support/text.js';

export interface Script {
  name: string;
  text: string;
}

const LARGEST_SCRIPT = 2 ** 20;

/** The files in a folder, and in the folders under it that `descend` accepts, in a fixed order. */
export async function listFiles(folder: string, descend: (name: string) => boolean): Promise<string[]> {
  const entries = (await readdir(folder, { withFileTypes: true })).sort((a, b) => (a.name < b.name ? -1 : 1));
  const files = entries.filter((entry) => !entry.isDirectory()).map(({ name }) => join(folder, name));
  for (const entry of entries) {
    if (!entry.isDirectory() || entry.name.startsWith('.') || !descend(entry.name)) continue;
    for (const file of await listFiles(join(folder, entry.name), descend)) files.push(file);
  }
  return files;
}

/** The files that a model can draw on: those beside it, then those under the included folders. */
export class Neighbours {
  private constructor(private readonly files: string[]) {}

  static async of(model: string, include: readonly string[]): Promise<Neighbours> {
    const lists = [await listFiles(dirname(model), (name) => name.startsWith('@')).catch(() => [])];
    for (const folder of include) {
      const refuse = (error: unknown): never => {
        throw new ChartcheckError('unreadable-file', `--include ${folder}: ${fileCause(error)}`);
      };
      lists.push(await listFiles(folder, () => true).catch(refuse));
    }
    return new Neighbours([...new Set(lists.flat())]);
  }

  find(...names: string[]): string | undefined {
    return this.files.find((file) => names.some((name) => name.toLowerCase() === basename(file).toLowerCase()));
  }

  async scripts(): Promise<Script[]> {
    const scripts: Script[] = [];
    for (const file of this.files.filter((name) => extname(name).toLowerCase() === '.m')) {
      const details = await stat(file).catch(() => undefined);
      const bytes =
        details?.isFile() && details.size <= LARGEST_SCRIPT && (await readFile(file).catch(() => undefined));
      if (bytes) scripts.push({ name: basename(file), text: decodeText(bytes) });
    }
    return scripts;
  }
}
