// Digests of code that is not modelled, by which a comparison can tell that it has changed.
import { basename, dirname, extname } from 'node:path';
import { withoutDate } from '../model/mat-file.js';
import { getOrAdd, unique } from '../support/collections.js';
import { digestOf } from '../support/digest.js';
import type { ProjectFiles } from './project-files.js';

/** What a word in each kind of code may lead to. */
const EXTENSIONS = {
  function: ['.m', '.mlx', '.p'],
  variable: ['.m', '.mlx', '.p', '.mat'],
  c: ['.c', '.h', '.cpp', '.hpp'],
};

/** What a block may mean by a name without an extension. */
const BLOCK_FILES = [
  '',
  '.c',
  '.cpp',
  '.m',
  '.p',
  '.mexa64',
  '.mexw64',
  '.mexmaci64',
  '.mexmaca64',
  '.mat',
  '.slx',
  '.mdl',
  '.slxp',
];

type Kind = keyof typeof EXTENSIONS;

const wordsIn = (text: string): string[] =>
  unique(text.match(/[A-Za-z_]\w*(\.[A-Za-z]\w*)*/g)?.flatMap((dotted) => [dotted, ...dotted.split('.')]) ?? []);

/** What in some code may be the name of a data file: a string, or a word after a command. */
const fileNamesIn = (text: string): string[] =>
  unique([
    ...[...text.matchAll(/(?=['"]([^'"\n]{1,200})['"])/g)].map(([, quoted]) => quoted),
    ...[...text.matchAll(/\bload[ \t]+([^\s;,()]+)/g)].map(([, word]) => word),
  ]);

export class Digests {
  private readonly summaries = new Map<string, { digest: string; words: string[]; fileNames: string[] }>();
  private readonly byWord = new Map<string, string>();

  constructor(
    private readonly files: ProjectFiles,
    private readonly scriptsSetting: (name: string, folder: string) => string[],
  ) {}

  /** Covers some code, and every file that its words lead to from a folder. It also covers `data`. Empty for no code. */
  of(kind: Kind, code: string, folder: string, data = ''): string {
    const behind = wordsIn(code).map((word) =>
      getOrAdd(this.byWord, `${kind} ${word} ${folder}`, () => this.ofFilesBehind(kind, word, folder)),
    );
    const files = this.dataFilesIn(code, folder).map((file) => this.ofFile(file));
    return code && digestOf(`${code.replace(/\r/g, '')} ${behind}${files}${data}`);
  }

  /** The data files that some code names. A model is none: its changes are compared one by one. */
  dataFilesIn(code: string, folder: string): string[] {
    return fileNamesIn(code).flatMap((name) => this.dataFilesCalled(name, folder));
  }

  private dataFilesCalled(name: string, folder: string): string[] {
    const path = name.replaceAll('\\', '/');
    return this.files
      .locate(extname(path) ? path : `${path}.mat`, folder)
      .filter((file) => !/\.(slx|mdl|sldd)$/i.test(file));
  }

  /** Covers the files that a block's parameter names, and the code that they lead to. Empty if none is at hand. */
  ofNamedFiles(names: string, folder: string): string {
    const stems = unique([names, ...names.split(/\s+/)]).map((name) =>
      name.replace(/^'|'$/g, '').replaceAll('\\', '/'),
    );
    const files = stems
      .filter(Boolean)
      .flatMap((stem) => BLOCK_FILES.flatMap((end) => this.files.locate(stem + end, folder)));
    return files.map((file) => this.of('c', `${this.ofFile(file)} ${this.summaryOf(file).words}`, folder)).join();
  }

  ofFile(file: string): string {
    return this.summaryOf(file).digest;
  }

  private ofFilesBehind(kind: Kind, first: string, folder: string): string {
    const words = new Set([first]);
    const [reached, data] = [new Set<string>(), new Set<string>()];
    for (const word of words) {
      const named = EXTENSIONS[kind].flatMap((extension) => this.files.nearest(word, [extension], folder));
      for (const file of [...named, ...(kind === 'variable' ? this.scriptsSetting(word, folder) : [])]) {
        if (reached.has(file)) continue;
        reached.add(file);
        const summary = this.summaryOf(file);
        for (const inner of summary.words) words.add(inner);
        for (const name of kind === 'c' ? [] : summary.fileNames)
          for (const named of this.dataFilesCalled(name, dirname(file))) data.add(named);
      }
    }
    return digestOf(
      `${unique([...reached, ...data])
        .map((file) => `${basename(file)} ${this.ofFile(file)}`)
        .sort()}`,
    );
  }

  /** MATLAB code counts without its comments. */
  private summaryOf(file: string): { digest: string; words: string[]; fileNames: string[] } {
    return getOrAdd(this.summaries, file, () => {
      const statements = this.files.code(file)?.flat;
      const written = statements?.map((tokens) =>
        tokens
          .map(({ text, spaced }) => (spaced ? ` ${text}` : text))
          .join('')
          .trim(),
      );
      const content = written?.join('\n') ?? withoutDate(this.files.bytes(file) ?? Buffer.alloc(0));
      const isText = written !== undefined || EXTENSIONS.c.includes(extname(file).toLowerCase());
      const text = isText ? `${content}`.replace(/\r/g, '') : undefined;
      return { digest: digestOf(text ?? content), words: wordsIn(text ?? ''), fileNames: fileNamesIn(text ?? '') };
    });
  }
}
