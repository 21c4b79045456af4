export type CsvValue = string | number | boolean | Date | null | undefined;

/** Without it, Excel reads UTF-8 in the machine's legacy code page. */
export const CSV_BYTE_ORDER_MARK = '\ufeff';

/** Spreadsheets run such text as a formula, also after blanks, and in the full-width forms of East Asian input. */
const STARTS_A_FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/;

/**
 * One cell that a spreadsheet shows as it is. Text that could be a formula gets a leading apostrophe. All text is
 * quoted, because some locales split cells at semicolons or tabs.
 */
export function csvCell(value: CsvValue): string {
  if (value == null) return '';
  if (value instanceof Date) return value.toISOString();
  if (typeof value !== 'string') return String(value);
  return `"${STARTS_A_FORMULA.test(value) ? "'" : ''}${value.replaceAll('"', '""')}"`;
}

export const csvRow = (values: readonly CsvValue[]): string => `${values.map(csvCell).join(',')}\r\n`;
