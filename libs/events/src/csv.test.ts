import { csvCell, csvRow } from './csv';

test.each(['=1+1', '+1', '-1', '@SUM(A1)', '  =1', '\t1', '\r1', '＝1'])('the text %j is no formula', (text) => {
  expect(csvCell(text)).toBe(`"'${text}"`);
});

test('a row keeps numbers, times, gaps and awkward text', () => {
  expect(csvRow([-1.5, new Date(0), null, true, 'a "b",\nc;=d'])).toBe(
    '-1.5,1970-01-01T00:00:00.000Z,,true,"a ""b"",\nc;=d"\r\n',
  );
});
