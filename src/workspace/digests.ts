// Digests of code that is not modelled, by which a comparison can tell that it has changed.
import { createHash } from 'node:crypto';
import { basename, extname } from 'node:path';
import { getOrAdd, unique } from '../support/collections.js';
import type { ProjectFiles } from './project-files.js';

/** What a word in each kind of code may lead to. */
const EXTENSIONS = {
  function: ['.m', '.mlx', '.p'],
  variable: ['.m', '.mlx', '.p', '.mat'],
  c: ['.c', '.h', '.cpp', '.hpp'],
};

type Kind = keyof typeof EXTENSIONS;

const hash = (content: string | Uint8Array): string => createHash('sha256').update(content).digest('hex').slice(0, 16);

const wordsIn = (text: string): string[] =>
  unique(text.match(/[A-Za-z_]\w*(\.[A-Za-z]\w*)*/g)?.flatMap((dotted) => [dotted, ...dotted.split('.')]) ?? []);

export class Digests {
  private readonly summaries = new Map<string, { digest: string; words: string[] }>();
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
    return code && hash(`${code.replace(/\r/g, '')} ${behind}${data}`);
  }

  ofFile(file: string): string {
    return this.summaryOf(file).digest;
  }

  private ofFilesBehind(kind: Kind, first: string, folder: string): string {
    const words = new Set([first]);
    const reached = new Set<string>();
    for (const word of words) {
      const named = EXTENSIONS[kind].flatMap((extension) => this.files.nearest(word, [extension], folder));
      for (const file of [...named, ...(kind === 'variable' ? this.scriptsSetting(word, folder) : [])]) {
        if (reached.has(file)) continue;
        reached.add(file);
        for (const inner of this.summaryOf(file).words) words.add(inner);
      }
    }
    return hash(`${[...reached].map((file) => `${basename(file)} ${this.summaryOf(file).digest}`).sort()}`);
  }

  /** MATLAB code counts without its comments. */
  private summaryOf(file: string): { digest: string; words: string[] } {
    return getOrAdd(this.summaries, file, () => {
      const statements = this.files.code(file)?.flat;
      const written = statements?.map((tokens) =>
        tokens
          .map(({ text, spaced }) => (spaced ? ` ${text}` : text))
          .join('')
          .trim(),
      );
      const content = written?.join('\n') ?? this.files.bytes(file) ?? '';
      const isText = written !== undefined || EXTENSIONS.c.includes(extname(file).toLowerCase());
      const text = isText ? `${content}`.replace(/\r/g, '') : undefined;
      return { digest: hash(text ?? content), words: wordsIn(text ?? '') };
    });
  }
}
