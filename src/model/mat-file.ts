// Reads level 5 MAT-files, and the two forms in which a model stores its workspace.
import { inflateSync } from 'node:zlib';
import { product, times } from '../support/collections.js';
import { LIMITS } from '../support/limits.js';
import { recordsOf, type Stored, storedText, type StoredVariables, unreadable } from './stored.js';

interface DataElement {
  type: number;
  data: Buffer;
}

const ELEMENT = { int32: 5, matrix: 14, compressed: 15, utf8: 16 };
const CLASS = { cell: 1, struct: 2, char: 4, firstNumeric: 6 };
const ATTRIBUTE = { logical: 2, complex: 8 };
const NUMERIC_CLASSES = 'double single int8 uint8 int16 uint16 int32 uint32 int64 uint64'.split(' ');
const HEADER_TEXT_BYTES = 116;
const FILE_HEADER_BYTES = 128;
const STREAM_HEADER_BYTES = 8;
const READERS: Record<number, { size: number; read(data: Buffer, at: number): number | bigint }> = {
  1: { size: 1, read: (data, at) => data.readInt8(at) },
  2: { size: 1, read: (data, at) => data.readUInt8(at) },
  3: { size: 2, read: (data, at) => data.readInt16LE(at) },
  4: { size: 2, read: (data, at) => data.readUInt16LE(at) },
  5: { size: 4, read: (data, at) => data.readInt32LE(at) },
  6: { size: 4, read: (data, at) => data.readUInt32LE(at) },
  7: { size: 4, read: (data, at) => data.readFloatLE(at) },
  9: { size: 8, read: (data, at) => data.readDoubleLE(at) },
  12: { size: 8, read: (data, at) => data.readBigInt64LE(at) },
  13: { size: 8, read: (data, at) => data.readBigUInt64LE(at) },
  17: { size: 2, read: (data, at) => data.readUInt16LE(at) },
};

function* elementsOf(bytes: Buffer): Generator<DataElement> {
  for (let at = 0; at + 8 <= bytes.length;) {
    const type = bytes.readUInt16LE(at);
    const packedSize = bytes.readUInt16LE(at + 2);
    const start = packedSize > 0 ? at + 4 : at + 8;
    const size = packedSize > 0 ? packedSize : bytes.readUInt32LE(at + 4);
    if (type === 0) return;
    if (start + size > bytes.length) throw new RangeError('truncated');
    yield { type, data: bytes.subarray(start, start + size) };
    at = packedSize > 0 ? at + 8 : start + (type === ELEMENT.compressed ? size : Math.ceil(size / 8) * 8);
  }
}

function numbersOf({ type, data }: DataElement): (number | bigint)[] {
  const { size, read } = READERS[type];
  if (data.length / size > LIMITS.arrayElements) throw new RangeError('longer than its dimensions');
  return times(Math.floor(data.length / size), (index) => read(data, index * size));
}

function readStructure(dims: number[], [widthElement, names, ...values]: DataElement[]): Stored {
  const width = Number(numbersOf(widthElement)[0]);
  const fieldCount = width > 0 ? Math.floor(names.data.length / width) : 0;
  if (values.length !== fieldCount * product(dims)) return unreadable('a damaged structure');
  const fieldNames = times(fieldCount, (index) =>
    names.data.toString('latin1', index * width, (index + 1) * width).replace(/\0.*/s, ''),
  );
  const records = times(product(dims), (record) => ({
    className: 'struct',
    fields: new Map(
      fieldNames.map((name, field) => [name, readMatrix(values[record * fieldCount + field].data).value]),
    ),
  }));
  return { kind: 'records', dims, records };
}

function readContents(flags: Buffer, dims: number[], contents: DataElement[]): Stored {
  const [classCode, attributes] = flags;
  if (product(dims) > LIMITS.arrayElements) return unreadable(`an array of ${product(dims)} elements`);
  if (classCode === CLASS.struct) return readStructure(dims, contents);
  if (classCode === CLASS.cell) return unreadable('a cell array');
  if (classCode === CLASS.char) {
    if (product(dims) === 0) return { kind: 'text', text: '' };
    if (product(dims) !== dims[1]) return unreadable('text of several rows');
    const [characters] = contents;
    if (characters.type === ELEMENT.utf8) return { kind: 'text', text: characters.data.toString() };
    const letters = numbersOf(characters).map((code) => String.fromCharCode(Number(code)));
    return { kind: 'text', text: letters.join('') };
  }
  const numeric = NUMERIC_CLASSES[classCode - CLASS.firstNumeric];
  if (!numeric) return unreadable('an object or a sparse matrix');
  if (attributes & ATTRIBUTE.complex) return unreadable('complex');
  const elements = product(dims) === 0 ? [] : numbersOf(contents[0]);
  if (elements.length !== product(dims)) return unreadable('a damaged array');
  return { kind: 'numbers', className: attributes & ATTRIBUTE.logical ? 'logical' : numeric, dims, elements };
}

function readMatrix(data: Buffer): { name: string; value: Stored } {
  const [flags, dimensions, name, ...contents] = elementsOf(data);
  if (!name) return { name: '', value: { kind: 'numbers', className: 'double', dims: [0, 0], elements: [] } };
  // An object has no dimensions, so its name comes second.
  if (dimensions.type !== ELEMENT.int32) {
    return { name: dimensions.data.toString(), value: unreadable(`a stored ${contents[0]?.data ?? 'MATLAB'} object`) };
  }
  return { name: name.data.toString(), value: readContents(flags.data, numbersOf(dimensions).map(Number), contents) };
}

function* matricesIn(bytes: Buffer): Generator<{ name: string; value: Stored }> {
  let room = LIMITS.inflatedBytes;
  for (const element of elementsOf(bytes)) {
    if (element.type === ELEMENT.matrix) yield readMatrix(element.data);
    if (element.type !== ELEMENT.compressed) continue;
    const inflated = inflateSync(element.data, { maxOutputLength: room });
    room -= inflated.length;
    const [matrix] = elementsOf(inflated);
    yield readMatrix(matrix.data);
  }
}

/** A stream holds one structure: its fields are the variables, or its elements pair a `Name` with a `Value`. */
function variablesInStream(top: Stored, layout: 'fields' | 'pairs'): StoredVariables | undefined {
  if (top.kind !== 'records') return undefined;
  if (layout === 'fields') return top.records[0]?.fields ?? new Map();
  const variables: StoredVariables = new Map();
  for (const { fields } of recordsOf(top)) {
    const name = storedText(fields.get('Name'));
    const value = fields.get('Value');
    if (name === undefined || !value) return undefined;
    variables.set(name, value);
  }
  return variables;
}

function readVariables(bytes: Uint8Array, layout: 'fields' | 'pairs'): StoredVariables | undefined {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const littleEndianAt = (at: number): boolean => buffer.toString('latin1', at, at + 2) === 'IM';
  try {
    if (littleEndianAt(2)) {
      const [top] = matricesIn(buffer.subarray(STREAM_HEADER_BYTES));
      return variablesInStream(top.value, layout);
    }
    // Version 7.3 has the same header before an HDF5 file.
    const isLevel5 = littleEndianAt(FILE_HEADER_BYTES - 2) && buffer[FILE_HEADER_BYTES - 3] !== 2;
    if (!isLevel5) return undefined;
    const matrices = [...matricesIn(buffer.subarray(FILE_HEADER_BYTES))].filter(({ name }) => name);
    return new Map(matrices.map(({ name, value }) => [name, value]));
  } catch {
    return undefined;
  }
}

/** The variables of a MAT-file or of an `.mxarray` part; undefined if it is of another kind, or damaged. */
export const readMatVariables = (bytes: Uint8Array): StoredVariables | undefined => readVariables(bytes, 'fields');

/** A MAT-file begins with a text that says when it was saved. */
export const withoutDate = (bytes: Uint8Array): Uint8Array =>
  /^MATLAB [\d.]+ MAT-file/.test(Buffer.from(bytes.subarray(0, 24)).toString())
    ? bytes.subarray(HEADER_TEXT_BYTES)
    : bytes;

/** The variables in a `MatData` record of a classic `.mdl`, which packs six bits into each character. */
export function readMatDataRecord(text: string): StoredVariables | undefined {
  const alphabet = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
  const base64 = text.replace(/./gs, (character) => alphabet[(character.charCodeAt(0) - 32) & 63]);
  return readVariables(Buffer.from(base64, 'base64'), 'pairs');
}
