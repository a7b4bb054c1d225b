import { getOrAdd, groupBy } from '../support/collections.js';
import { LIMITS } from '../support/limits.js';
import { type Definition, type Definitions, hiddenBy, noDefinitions, outerName, structText } from './definitions.js';
import { describe, requiredText, Unknowable, type Writer } from './describe.js';
import { bindText } from './evaluate.js';
import { roleOf } from './objects.js';
import { arrayText } from './stored-values.js';
import { quoted } from './tokens.js';
import {
  type Binding,
  enumKey,
  isEmpty,
  type Lookup,
  type OpenName,
  type Part,
  type RecordValue,
  referTo,
  same,
  unknown,
  type Value,
} from './values.js';

/** What all the workspaces of one model share. */
export interface Surroundings {
  /** The base workspace as the scripts leave it, in which one script finds the variables of another. */
  scripts: Lookup;
  /** The dictionaries over the base workspace. */
  global: Lookup;
  enumerationsWith(member: string): Iterable<string>;
  /** A digest of the project's function or class of this name, if there is one. */
  functionDigest(name: string): string | undefined;
  /** A digest of the model's callbacks, of this code, and of the scripts behind the names in both. */
  codeDigest(code: string): string;
  unreadDataDigest(): string;
  /** A digest of the files that a block's parameter names; empty if none is at hand. */
  filesDigest(names: string): string;
  namesDataFile(code: string): boolean;
  customCodeDigest(): string;
}

const LONGEST_INLINED = 200;

/** Every name in the strings of a value, with and without the names that follow it after dots. */
export function namesIn(value: unknown, names: Set<string>, seen = new Set<string>()): Set<string> {
  if (typeof value === 'object' && value) for (const part of Object.values(value)) namesIn(part, names, seen);
  if (typeof value !== 'string' || seen.has(value)) return names;
  seen.add(value);
  for (const dotted of value.match(/[A-Za-z_]\w*(?:\.[A-Za-z]\w*){0,8}/g) ?? []) {
    let start = '';
    for (const word of dotted.split('.')) names.add(word).add((start += start ? `.${word}` : word));
  }
  return names;
}

/**
 * What names mean at one place in a model. Where a value rests on a variable that has since been hidden or changed,
 * that variable gets a longer name here, such as `gain__outer`.
 */
export class Workspace {
  private readonly definitions = new Map<string, Definition | undefined>();
  private readonly hidden = new Map<string, Binding>();
  private readonly hiddenNames = new Map<Value, string>();
  private readonly hiddenCounts = new Map<string, number>();
  private readonly texts = new Map<Value, string | Unknowable>();
  private readonly lackingFields = new Set<string>();
  private readonly writer: Writer = {
    write: (value) => this.write(value),
    deferred: (text) => this.deferred(text),
    nameFor: (name, binding) => this.nameFor(name, binding),
  };

  constructor(
    readonly variable: Lookup,
    readonly surroundings: Surroundings,
    /** The parameters and the code of the masks around it. */
    readonly maskCode = '',
  ) {}

  /** What a name means: a variable, else an enumeration. Undefined if nothing defines it. */
  lookup(name: string): Definition | undefined {
    return this.definitionAt(name) ?? this.definitionAt(enumKey(name));
  }

  /** The definitions that the strings in `mentions` name, directly or through one another. */
  definitionsFor(mentions: unknown): Definitions {
    const used = noDefinitions();
    const names = namesIn(mentions, new Set());
    // C code may name an enumeration's members alone.
    for (const name of [...names]) for (const owner of this.surroundings.enumerationsWith(name)) names.add(owner);
    for (const name of names) {
      for (const definition of [this.definitionAt(name), this.definitionAt(enumKey(name))]) {
        if (definition) namesIn(enter(used, name, definition), names);
      }
    }
    return used;
  }

  /** The names whose values are not wholly known, and those that are worked out from them. */
  private restingOnUnknown({ values }: Definitions): string[] {
    const isPartlyUnknown = (text: string | null): boolean =>
      text === null ||
      [...this.lackingFields].some((structure) => text.includes(structure)) ||
      this.surroundings.namesDataFile(text);
    const users = groupBy(
      Object.entries(values).flatMap(([user, { text }]) =>
        [...namesIn(text, new Set())].map((name) => ({ name, user })),
      ),
      ({ name }) => name,
    );
    const found = new Set(Object.keys(values).filter((name) => isPartlyUnknown(values[name].text)));
    for (const name of found) for (const { user } of users.get(name) ?? []) found.add(user);
    return [...found];
  }

  /** Digests of the code that is not followed, behind the strings in `mentions` and the definitions that they use. */
  digestsFor(
    mentions: unknown,
    used: Definitions,
  ): Pick<Definitions, 'functions' | 'customCode' | 'unreadData' | 'unfollowedCode'> {
    const { surroundings } = this;
    const unknowns = [...this.restingOnUnknown(used), ...Object.keys(used.unknownTypes ?? {})].map(hiddenBy).sort();
    const loaded = Object.values(used.values).flatMap(({ text }) =>
      text && surroundings.namesDataFile(text) ? text : [],
    );
    const functions = [...namesIn([mentions, Object.values(used.values).map(({ text }) => text)], new Set())]
      .filter((name) => !Object.hasOwn(used.enums, name))
      .map((name) => [name, surroundings.functionDigest(name)])
      .filter(([, digest]) => digest !== undefined);
    return {
      functions: Object.fromEntries(functions),
      customCode: surroundings.customCodeDigest(),
      unreadData: surroundings.unreadDataDigest(),
      unfollowedCode: unknowns.length > 0 ? surroundings.codeDigest(`${unknowns} ${loaded} ${this.maskCode}`) : '',
    };
  }

  /** The value of a dialog's expression that is evaluated here. */
  evaluate(text: string, source: string): Value {
    return bindText(text, { source, read: this.variable, open: (name, fields) => ({ name, fields }) });
  }

  /** Rewrites an expression that is evaluated in another workspace of the model, so that it means the same here. */
  adopt(text: string, from: Workspace): string {
    if (from === this || /^\s*(Bus|Enum|Inherit):/.test(text)) return text;
    const value = from.evaluate(text, 'a block');
    return value.kind === 'expression' ? this.write(value) : text;
  }

  private deferred(text: string): string {
    const open = (name: string, fields: string[]): OpenName => ({ name, fields, deferred: true });
    return this.write(bindText(text, { source: 'its object', read: () => undefined, open }));
  }

  private definitionAt(key: string): Definition | undefined {
    const binding = this.hidden.get(key) ?? this.variable(key);
    return binding && getOrAdd(this.definitions, key, () => describe(binding, this.writer));
  }

  private nameFor(name: string, binding: Binding): string {
    return getOrAdd(this.hiddenNames, binding.value, () => {
      const count = (this.hiddenCounts.get(name) ?? 0) + 1;
      const longer = outerName(name, count);
      this.hiddenCounts.set(name, count);
      this.hidden.set(longer, binding);
      return longer;
    });
  }

  private writePart(part: Part): string {
    if (typeof part === 'string') return part;
    const { name } = part;
    if ('binding' in part) {
      const { binding, derived } = part;
      const visible = derived ? undefined : this.variable(name);
      const { value } = binding;
      if (visible && (visible.value === value || (isPlain(visible.value) && same(visible.value, value)))) return name;
      const inlined = derived && value.kind === 'expression' ? this.attempt(value) : undefined;
      if (inlined === undefined || inlined.length > LONGEST_INLINED) return this.nameFor(name, binding);
      return /^[\w.]+$/.test(inlined) ? inlined : `(${inlined})`;
    }
    const binding = part.deferred ? this.surroundings.global(name) : this.surroundings.scripts(name);
    const dotted = [name, ...part.fields].join('.');
    if (!binding && !this.variable(name)) return dotted;
    if (binding && !part.doubt)
      return referTo(name, part.fields, binding)
        .map((inner) => this.writePart(inner))
        .join('');
    const reason = part.doubt ?? `${name} has no value where it is used`;
    return this.nameFor(name, { value: unknown(reason), source: binding?.source ?? 'the model' });
  }

  private attempt(value: Value): string | undefined {
    try {
      return this.write(value);
    } catch (error) {
      if (error instanceof Unknowable) return undefined;
      throw error;
    }
  }

  private write(value: Value): string {
    if (!this.texts.has(value)) {
      this.texts.set(value, CIRCULAR);
      try {
        const text = this.compose(value);
        this.texts.set(value, text.length > LIMITS.xmlStretch ? new Unknowable('it is too large') : text);
      } catch (error) {
        if (!(error instanceof Unknowable)) throw error;
        this.texts.set(value, error);
      }
    }
    const text = this.texts.get(value);
    if (typeof text !== 'string') throw text;
    return text;
  }

  private compose(value: Value): string {
    switch (value.kind) {
      case 'expression':
        return value.parts.map((part) => this.writePart(part)).join('');
      case 'text':
        return value.isString ? `"${value.text.replaceAll('"', '""')}"` : quoted(value.text);
      case 'record':
        return this.composeRecord(value);
      case 'array':
        return arrayText(
          value.dims,
          value.items.map((item) => this.write(item)),
        );
      case 'unknown':
        throw new Unknowable(value.reason);
      default:
        throw new Unknowable(`it is ${value.kind === 'cell' ? 'a cell array' : 'an enumeration'}`);
    }
  }

  private composeRecord(record: RecordValue): string {
    const { className, fields } = record;
    if (className === 'struct') {
      // An empty field or text of several lines would not compile, and so cost the other fields their values.
      const written = [...fields].map(([name, field]): [string, string | null] => {
        const text = isEmpty(field) ? undefined : this.attempt(field);
        return [name, text === undefined || text.includes('\n') ? null : text];
      });
      const composed = structText(written);
      if (written.some(([, text]) => text === null)) this.lackingFields.add(composed);
      return composed;
    }
    const role = roleOf(className);
    if (role === 'Variant' || role === 'VariantExpression') return this.deferred(requiredText(record, 'Condition'));
    if (role === 'Expression') return this.deferred(requiredText(record, 'ExpressionString'));
    if (role !== 'Parameter' && role !== 'VariantControl') throw new Unknowable(`it is a ${className} object`);
    if (isEmpty(fields.get('Value'))) throw new Unknowable('its Value is empty');
    const value = this.write(fields.get('Value') as Value);
    const type = role === 'Parameter' ? requiredText(record, 'DataType') : 'auto';
    return /^(auto|struct|Bus:.*|Enum:.*)$/.test(type) ? value : `cast(${value}, ${quoted(type)})`;
  }
}

const CIRCULAR = new Unknowable('it is defined in terms of itself');

/** It rests on no other variable, so naming it cannot close a circle. */
const isPlain = (value: Value): boolean =>
  value.kind === 'expression' && value.parts.every((part) => typeof part === 'string');

/** Adds a definition to its table, and returns the parts of it that may name others. */
function enter(tables: Definitions, name: string, definition: Definition): unknown {
  const { source } = definition;
  switch (definition.kind) {
    case 'value':
      tables.values[name] = { text: definition.text, source };
      return definition.text;
    case 'enum':
      tables.enums[name] = definition.enumeration;
      return undefined;
    case 'bus':
      tables.buses[name] = definition.fields;
      return definition.fields.map(({ type, size, minimum, maximum }) => [type, size, minimum, maximum]);
    case 'alias':
      return (tables.aliases[name] = definition.type);
    case 'signal':
      tables.values[name] = { text: null, source, reason: 'it is a signal object' };
      return undefined;
    case 'unknown':
      if (definition.isType) (tables.unknownTypes ??= {})[name] = definition.reason;
      else tables.values[name] = { text: null, source, reason: definition.reason };
      return undefined;
  }
}
