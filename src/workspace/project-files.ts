// The files that a model can draw on. Each is listed once and read once, so an instance must not outlive a run.
import { type Dirent, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, extname, join, relative, resolve, sep } from 'node:path';
import { readMatVariables } from '../model/mat-file.js';
import { getOrAdd, groupBy, unique } from '../support/collections.js';
import { ChartcheckError } from '../support/errors.js';
import { fileCause, reads } from '../support/files.js';
import { LIMITS } from '../support/limits.js';
import { decodeText } from '../support/text.js';
import { isTraceScript } from '../support/trace-script.js';
import { type Code, parseCode } from './code.js';
import { bindingsOf } from './stored-values.js';
import type { Binding } from './values.js';

const LARGEST_SCRIPT = 8 * 2 ** 20;

/** Generated and foreign folders hold no part of a project. */
export const isProjectFolder = (name: string): boolean => name !== 'node_modules' && name !== 'slprj';
export const isClassFolder = (name: string): boolean => /^[@+]/.test(name);

/** Opening one would contact another machine on a model's say-so. */
export const isNetworkPath = (path: string): boolean => /^[/\\]{2}/.test(path);

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch (error) {
    throw new ChartcheckError('unreadable-file', `${folder}: ${fileCause(error)}`);
  }
}

/** The files in a folder, and in those under it that `descend` accepts, in a fixed order. */
export function listFiles(
  folder: string,
  descend: (name: string) => boolean,
  skip?: (error: unknown) => void,
): string[] {
  let entries: Dirent[] = [];
  try {
    entries = entriesOf(folder);
  } catch (error) {
    if (!skip) throw error;
    skip(error);
  }
  const files = entries.filter((entry) => !entry.isDirectory() && !entry.name.startsWith('._'));
  const folders = entries.filter((entry) => entry.isDirectory() && !entry.name.startsWith('.') && descend(entry.name));
  return [
    ...files.map(({ name }) => join(folder, name)),
    ...folders.flatMap(({ name }) => listFiles(join(folder, name), descend, skip)),
  ];
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function readSmallFile(path: string, limit: number): Buffer | undefined {
  try {
    const bytes = isFile(path) && statSync(path).size <= limit ? readFileSync(path) : undefined;
    if (bytes && !isTraceScript(bytes)) reads.publish(path);
    return bytes;
  } catch {
    return undefined;
  }
}

export function foldersUpFrom(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...foldersUpFrom(dirname(folder))];
}

/** MATLAB Coder, the packaging tools and map data have `.prj` files too, which mark no project. */
export function isMatlabProject(folder: string): boolean {
  const files = listFiles(
    folder,
    () => false,
    () => undefined,
  ).filter((file) => extname(file).toLowerCase() === '.prj');
  const hasMetadata = (): boolean =>
    ['resources/project', '.SimulinkProject'].some((name) => existsSync(join(folder, name)));
  return files.some((file) => /<(MATLAB|Simulink)Project/i.test(`${readSmallFile(file, 2 ** 20)}`) || hasMetadata());
}

/** The folder that a file counts as lying in: class and package folders belong to their parent. */
function homeOf(file: string): string {
  const folder = dirname(file);
  return isClassFolder(basename(folder)) ? homeOf(folder) : folder;
}

/** The file's name with the packages that it lies in, such as `car.Mode.m`. */
export function qualifiedName(file: string): string {
  const folders = relative(homeOf(file), dirname(file)).split(sep);
  const packages = folders.filter((name) => name.startsWith('+')).map((name) => name.slice(1));
  return [...packages, basename(file)].join('.');
}

/** Items that lie in files, arranged so that those nearest to a folder are found without looking at the others. */
export class ByDistance<T> {
  private readonly inside = new Map<string, T[]>();
  private readonly under = new Map<string, T[]>();

  constructor(items: Iterable<T>, fileOf: (item: T) => string) {
    for (const item of items) {
      const home = homeOf(fileOf(item));
      getOrAdd(this.inside, home, () => []).push(item);
      for (const folder of foldersUpFrom(home)) getOrAdd(this.under, folder, () => []).push(item);
    }
  }

  /** The items in the folder, then those under it, then the same for each folder above. Later groups repeat earlier ones. */
  *groupsFrom(folder: string): Generator<T[]> {
    for (const above of foldersUpFrom(folder)) {
      yield (above === folder && this.inside.get(above)) || NONE;
      yield this.under.get(above) ?? NONE;
    }
  }
}

const NONE: never[] = [];

export class ProjectFiles {
  readonly all: string[];
  /** The files under the folders that the user has named with `--include`. */
  readonly included: ReadonlySet<string>;
  private readonly byName: Map<string, string[]>;
  private readonly arranged = new Map<string, ByDistance<string>>();
  private readonly present = new Map<string, boolean>();
  private readonly codes = new Map<string, Code | undefined>();
  private readonly traces = new Set<string>();
  private readonly matFiles = new Map<string, Map<string, Binding> | undefined>();

  constructor(
    private readonly root: string,
    files: readonly string[],
    included: readonly string[],
  ) {
    this.included = new Set(included.map((file) => resolve(file)));
    this.all = unique([...files.map((file) => resolve(file)), ...this.included]);
    this.byName = groupBy(this.all, (file) => qualifiedName(file).toLowerCase());
  }

  /** How messages name a file. */
  label(file: string): string {
    const path = relative(this.root, file);
    const isUnique = this.byName.get(qualifiedName(file).toLowerCase())?.length === 1;
    return path.startsWith('..') && isUnique ? basename(file) : path.replaceAll(sep, '/');
  }

  /**
   * The files called `stem` that are nearest to a folder: several if they are equally near. Within one folder, the
   * earlier extension wins. The included folders come right after the folder itself.
   */
  nearest(stem: string, extensions: readonly string[], folder: string): string[] {
    const names = extensions.map((extension) => `${stem}${extension}`.toLowerCase());
    if (!names.some((name) => this.byName.has(name))) return [];
    const files = (): string[] => names.flatMap((name) => this.byName.get(name) ?? []);
    const arranged = getOrAdd(this.arranged, names.join('/'), () => new ByDistance(files(), (file) => file));
    const [beside, ...further] = arranged.groupsFrom(folder);
    const included = (): string[] => files().filter((file) => this.included.has(file));
    const group = beside.length > 0 ? beside : ([included(), ...further].find(({ length }) => length > 0) ?? files());
    const depth = (file: string): number => (this.included.has(file) ? 0 : file.split(sep).length);
    return [...groupBy(group, dirname).values()].map(([first]) => first).sort((a, b) => depth(a) - depth(b));
  }

  /** Whether a call of the name finds a function or a class of the project. */
  definesFunction(name: string, folder: string): boolean {
    return this.nearest(name, ['.mlx', '.p', '.m'], folder).some(
      (file) =>
        qualifiedName(file).startsWith(`${name}.`) &&
        !basename(dirname(file)).startsWith('@') &&
        this.code(file)?.kind !== 'script',
    );
  }

  /** The files and all others of their names. */
  withNamesakes(files: readonly string[]): string[] {
    return unique(files.flatMap((file) => [file, ...(this.byName.get(qualifiedName(file).toLowerCase()) ?? [])]));
  }

  /** The file that a path leads to from a folder, in the project or not; none if there is no such file. */
  at(folder: string, path: string): string[] {
    const file = resolve(folder, path);
    return !isNetworkPath(path) && getOrAdd(this.present, file, () => isFile(file)) ? [file] : [];
  }

  /** The files that a path in a script or model may mean: the one that it leads to from the folder, else by its name. */
  locate(name: string, folder: string): string[] {
    const direct = [...this.at(folder, name), ...this.at(this.root, name)];
    if (direct.length > 0) return direct.slice(0, 1);
    const tail = `/${name.replace(/^(\.\.?\/)+/, '')}`.toLowerCase();
    const found = this.nearest(basename(name), [''], folder);
    return found.filter((file) => file.replaceAll(sep, '/').toLowerCase().endsWith(tail));
  }

  /** Undefined if the file cannot be read. */
  code(file: string): Code | undefined {
    return getOrAdd(this.codes, file, () => {
      const bytes = extname(file).toLowerCase() === '.m' ? readSmallFile(file, LARGEST_SCRIPT) : undefined;
      if (bytes && isTraceScript(bytes)) this.traces.add(file);
      return bytes && !this.traces.has(file) ? parseCode(decodeText(bytes)) : undefined;
    });
  }

  /** Undefined if the file cannot be read. */
  bytes(file: string): Uint8Array | undefined {
    return readSmallFile(file, LIMITS.inflatedBytes);
  }

  /** Undefined if the file cannot be read. */
  matFile(file: string): ReadonlyMap<string, Binding> | undefined {
    return getOrAdd(this.matFiles, file, () => {
      const bytes = this.bytes(file);
      const variables = bytes && readMatVariables(bytes);
      return variables && bindingsOf(variables, this.label(file));
    });
  }

  /** The MAT-files that some code has asked for, and that cannot be read. */
  get unreadMatFiles(): string[] {
    return [...this.matFiles].flatMap(([file, variables]) => (variables ? [] : file)).sort();
  }

  /** The `.m` files that are really there, and neither links that lead nowhere nor traces of ours. */
  scripts(): string[] {
    const files = this.all.filter((file) => extname(file).toLowerCase() === '.m' && isFile(file));
    return files.filter((file) => this.code(file) !== undefined || !this.traces.has(file));
  }
}
