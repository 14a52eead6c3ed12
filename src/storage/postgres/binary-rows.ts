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
const BLOCK_BYTES = 64 * 1024;
/** Enough for a field's type and length, and for any value but a text. */
const FIELD_BYTES = 32;

/** Writes rows one after another into large blocks, since a buffer for each costs more than the row. */
class RowWriter {
  private block = Buffer.allocUnsafe(BLOCK_BYTES);
  private start = 0;
  private end = 0;

  /** A row with its length, as an array holds it. A value of `undefined` is null. */
  row(types: readonly FieldType[], values: readonly unknown[]): Buffer {
    this.start = this.end;
    this.reserve(FIELD_BYTES);
    this.end += 4;
    this.integer(types.length);
    types.forEach((type, index) => this.field(type, values[index]));
    const row = this.block.subarray(this.start, this.end);
    row.writeInt32BE(row.length - 4);
    // A block that was made for one large row must not outlive it.
    if (this.block.length > BLOCK_BYTES) this.moveTo(Buffer.allocUnsafe(BLOCK_BYTES), this.end);
    return row;
  }

  private field(type: FieldType, value: unknown): void {
    this.reserve(FIELD_BYTES);
    this.integer(TYPE_IDS[type]);
    this.integer(NULL_LENGTH);
    if (value === undefined || (value === null && type !== 'jsonb')) return;
    const offset = this.end - this.start;
    this.value(type, value as never);
    this.block.writeInt32BE(this.end - this.start - offset, this.start + offset - 4);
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
    const needed = this.end - this.start + bytes;
    this.moveTo(
      Buffer.allocUnsafe(needed > BLOCK_BYTES ? needed + BLOCK_BYTES : BLOCK_BYTES),
      this.start,
    );
  }

  /** Goes on in a new block, and takes along what has been written from an offset on. */
  private moveTo(block: Buffer<ArrayBuffer>, from: number): void {
    this.end = this.block.copy(block, 0, from, this.end);
    this.start = 0;
    this.block = block;
  }
}

const writer = new RowWriter();

export function binaryRow(types: readonly FieldType[], values: readonly unknown[]): Buffer {
  return writer.row(types, values);
}

/** Rows that `binaryRow` made, as one parameter. */
export function arrayOfRows(rows: readonly Buffer[]): Buffer {
  return Buffer.concat([arrayHeader(ANY_ROW_TYPE, rows.length), ...rows]);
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
