import type { ComponentChildren } from 'preact';

export interface Column<Row> {
  title: string;
  cell(row: Row): ComponentChildren;
  /** `wide` takes the width that is left, and may wrap. */
  kind?: 'number' | 'wide';
}

/** With more, each row becomes a block of labelled values there. */
const MOST_COLUMNS_ON_A_PHONE = 4;

/** Scrolls sideways where it must, also by keyboard. */
export function Table<Row>({
  label,
  columns,
  rows,
  keyOf,
}: {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  keyOf?(row: Row): string | number;
}) {
  return (
    <div class="scroll" tabIndex={0} role="group" aria-label={label}>
      <table class={columns.length > MOST_COLUMNS_ON_A_PHONE ? 'stacks' : undefined}>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th key={title} class={kind}>
                {title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={keyOf?.(row) ?? index}>
              {columns.map(({ title, kind, cell }) => (
                <td key={title} class={kind} data-title={title}>
                  {cell(row) ?? <span class="quiet">–</span>}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
