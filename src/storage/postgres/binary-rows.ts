// Rows and arrays in Postgres's binary form. Their text form would need each string escaped twice
// here, and read back a character at a time there.

/** What each type of field is given as. A time is ISO text, and `jsonb` takes any JSON value. */
export interface FieldValues {
  text: string;
  'text[]': readonly string[];
  integer: number;
  'double precision': number;
  boolean: boolean;
  uuid: string;
  'timestamp with time zone': string;
  jsonb: unknown;
}

export type FieldType = keyof FieldValues;

const TYPE_IDS: Record<FieldType, number> = {
  text: 25,
  'text[]': 1009,
  integer: 23,
  'double precision': 701,
  boolean: 16,
  uuid: 2950,
  'timestamp with time zone': 1184,
  jsonb: 3802,
};
/** A row type's id differs between databases, so Postgres accepts any id that is not built in. */
const ANY_ROW_TYPE = 16_384;
const POSTGRES_EPOCH_MS = Date.UTC(2000, 0, 1);
const JSONB_VERSION = 1;
const NULL_LENGTH = -1;
const BLOCK_BYTES = 256 * 1024;
const MOST_SPARE_BLOCKS = 4;
/** Enough for a field's type and length, and for any value but a text. */
const FIELD_BYTES = 32;

/** A row's bytes, one to a character. */
export type BinaryRow = string;

/** Writes each row into the same block, and gives a copy. */
class RowWriter {
  private readonly usualBlock = Buffer.allocUnsafe(BLOCK_BYTES);
  private block = this.usualBlock;
  private end = 0;

  /** A row with its length, as an array holds it. A value of `undefined` is null. */
  row(types: readonly FieldType[], values: readonly unknown[]): BinaryRow {
    this.end = 4;
    this.integer(types.length);
    types.forEach((type, index) => this.field(type, values[index]));
    const { block, end } = this;
    this.block = this.usualBlock;
    block.writeInt32BE(end - 4);
    return block.toString('latin1', 0, end);
  }

  private field(type: FieldType, value: unknown): void {
    this.reserve(FIELD_BYTES);
    this.integer(TYPE_IDS[type]);
    this.integer(NULL_LENGTH);
    if (value === undefined || (value === null && type !== 'jsonb')) return;
    const start = this.end;
    this.value(type, value as never);
    this.block.writeInt32BE(this.end - start, start - 4);
  }

  private value(type: FieldType, value: never): void {
    const { block, end } = this;
    switch (type) {
      case 'text':
        return this.text(value);
      case 'integer':
        return this.integer(value);
      case 'jsonb':
        this.end = block.writeUInt8(JSONB_VERSION, end);
        return this.text(JSON.stringify(value));
      case 'boolean':
        return void (this.end = block.writeUInt8(value ? 1 : 0, end));
      case 'double precision':
        return void (this.end = block.writeDoubleBE(value, end));
      case 'uuid':
        return void (this.end += block.write(
          (value as string).replaceAll('-', ''),
          end,
          16,
          'hex',
        ));
      case 'timestamp with time zone': {
        const microseconds = BigInt(Date.parse(value) - POSTGRES_EPOCH_MS) * 1000n;
        return void (this.end = block.writeBigInt64BE(microseconds, end));
      }
      case 'text[]': {
        const array = textArray(value);
        this.reserve(array.length);
        this.end += array.copy(this.block, this.end);
      }
    }
  }

  private integer(value: number): void {
    this.end = this.block.writeInt32BE(value, this.end);
  }

  private text(text: string): void {
    // A character takes three bytes at most, so a short text need not be measured.
    this.reserve(text.length < 1024 ? text.length * 3 : Buffer.byteLength(text));
    this.end += this.block.write(text, this.end);
  }

  private reserve(bytes: number): void {
    if (this.end + bytes <= this.block.length) return;
    const larger = Buffer.allocUnsafe(this.end + bytes + BLOCK_BYTES);
    this.block.copy(larger, 0, 0, this.end);
    this.block = larger;
  }
}

const writer = new RowWriter();
const spareBlocks: Buffer[] = [];

export function binaryRow(types: readonly FieldType[], values: readonly unknown[]): BinaryRow {
  return writer.row(types, values);
}

/**
 * Lends each list of rows as one parameter. The memory is used again afterwards, because a buffer
 * that has waited for an answer is freed only by a major collection, and 40 MB of them piled up.
 */
export async function withRowArrays<Result>(
  lists: readonly (readonly BinaryRow[])[],
  send: (arrays: Buffer[]) => Promise<Result>,
): Promise<Result> {
  const texts = lists.map(
    (rows) => arrayHeader(ANY_ROW_TYPE, rows.length).toString('latin1') + rows.join(''),
  );
  const bytes = texts.reduce((sum, text) => sum + text.length, 0);
  const spare = bytes <= BLOCK_BYTES ? spareBlocks.pop() : undefined;
  const block = spare ?? Buffer.allocUnsafe(Math.max(bytes, BLOCK_BYTES));
  let end = 0;
  const arrays = texts.map((text) =>
    block.subarray(end, (end += block.write(text, end, 'latin1'))),
  );
  const result = await send(arrays);
  if (bytes <= BLOCK_BYTES && spareBlocks.length < MOST_SPARE_BLOCKS) spareBlocks.push(block);
  return result;
}

function textArray(texts: readonly string[]): Buffer {
  const elements = texts.map((text) => Buffer.from(text));
  const parts = elements.flatMap((element) => [integers(element.length), element]);
  return Buffer.concat([arrayHeader(TYPE_IDS.text, texts.length), ...parts]);
}

/** One dimension, no nulls, the elements' type, their number, and the first one's index. */
function arrayHeader(typeId: number, length: number): Buffer {
  return integers(1, 0, typeId, length, 1);
}

function integers(...values: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(values.length * 4);
  values.forEach((value, index) => bytes.writeInt32BE(value, index * 4));
  return bytes;
}
