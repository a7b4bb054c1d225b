import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { cli, folder, root, testWith } from './support/models.js';

const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(root, page), 'utf8');
const blocksOf = (page) =>
  [...textOf(page).matchAll(/(?:<!-- file: (\S+) -->\s+)?^```(\w+)\n([^]*?)^```/gm)].map(
    ([, file, language, text]) => ({ file, language, text }),
  );

/** A shell in a new folder, with the samples, the command and the package at hand. */
function workplace() {
  const cwd = folder({
    'bin/chartcheck': `#!/bin/sh\nexec "${process.execPath}" "${join(root, 'bin/chartcheck.js')}" "$@"\n`,
  });
  chmodSync(join(cwd, 'bin/chartcheck'), 0o755);
  for (const name of ['samples', 'models']) cpSync(join(root, 'samples'), join(cwd, name), { recursive: true });
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(root, join(cwd, 'node_modules/chartcheck'));
  const env = { ...process.env, PATH: `${join(cwd, 'bin')}:${process.env.PATH}` };
  const run = (command) =>
    spawnSync('sh', ['-c', `${command} 2>&1`], { cwd, env, encoding: 'utf8', maxBuffer: 2 ** 26 });
  return { run, write: (name, text) => writeFileSync(join(cwd, name), text) };
}

/** In a transcript, `...` stands for any text. Which engine has a proof first depends on how busy the machine is. */
const patternOf = (shown) =>
  new RegExp(
    `^${shown
      .split(/\.\.\.(?:\n|$)/)
      .map((part) => part.replace(/[.*+?^${}()|[\]\\]/g, '\\$&'))
      .join('[^]*')
      .replace(/(?<=all steps \\\()(explicit|induction|pdr)/g, '(?:explicit|induction|pdr)')}$`,
  );

function expectTranscript(run, transcript) {
  let status;
  for (const [, command, shown] of transcript.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    const result = command === 'echo $?' ? { stdout: `${status}\n`, status: 0 } : run(command);
    expect(result.stdout, command).toMatch(patternOf(shown));
    expect(shown.startsWith('error:') ? [2] : [0, 1], command).toContain((status = result.status));
  }
}

for (const page of pages) {
  const blocks = blocksOf(page).filter(({ file, language }) => file || ['console', 'js', 'yaml'].includes(language));
  const tools = ['z3', 'cvc5', 'gcc'].filter((tool) => textOf(page).includes(`$ ${tool} `));
  if (blocks.length === 0) continue;
  testWith(...tools)(`the examples of ${page} work as shown`, () => {
    const { run, write } = workplace();
    for (const { file, language, text } of blocks) {
      if (file) write(file, text);
      if (language === 'console') expectTranscript(run, text);
      if (language === 'js') {
        write('example.mjs', text);
        expect(run(`"${process.execPath}" example.mjs`)).toMatchObject({
          status: 0,
          stdout: expect.stringMatching(/\S/),
        });
      }
      if (language === 'yaml') {
        const command = /run: npx (chartcheck .*)/.exec(text)[1];
        for (const shard of [1, 4]) expect(run(command.replace('${{ matrix.shard }}', shard)).status).toBe(0);
      }
    }
  });
}

const COMMANDS = ['inspect', 'verify', 'check', 'diff', 'simulate', 'convert', 'cover'];

test.each(COMMANDS)('the help of %s has an example that works, and each of its flags is documented', (command) => {
  const help = cli([command, '--help']).stdout;
  expect([0, 1]).toContain(workplace().run(/Example:\n\s+(chartcheck .*)/.exec(help)[1]).status);
  const manual = pages.map(textOf).join('\n');
  expect(help.match(/^ {2}--[\w-]+/gm).filter((flag) => !manual.includes(flag.trim()))).toEqual([]);
});

test('every link between pages leads somewhere', () => {
  const anchorsOf = (page) =>
    [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  for (const page of pages) {
    for (const [link, path, anchor] of textOf(page).matchAll(/\]\((?!https:)([^)#]+)(?:#([^)]+))?\)/g)) {
      const target = join(dirname(page), path);
      expect(
        existsSync(join(root, target)) && (!anchor || anchorsOf(target).includes(anchor)),
        `${page}: ${link}`,
      ).toBe(true);
    }
  }
});
