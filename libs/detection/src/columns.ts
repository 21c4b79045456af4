type Column = Uint8Array | Int32Array | Uint32Array | Float32Array | Float64Array;
type ColumnType<T> = new (source: number | ArrayBuffer) => T;

/** The column itself if it has room for `length` values, or else a longer copy. */
export function withRoom<T extends Column>(column: T, length: number): T {
  if (length <= column.length) return column;
  const longer = new (column.constructor as ColumnType<T>)(Math.max(length, Math.ceil(column.length * 1.5), 8));
  longer.set(column);
  return longer;
}

export const bytesOf = (column: Column): Uint8Array =>
  new Uint8Array(column.buffer, column.byteOffset, column.byteLength);

/** A copy, because a view would need its start aligned. */
export const columnBuffer = (bytes: Uint8Array): ArrayBuffer => new Uint8Array(bytes).buffer;
