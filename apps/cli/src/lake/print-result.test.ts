import { printResult } from './print-result';

test('the table lines up text that is two columns wide', async () => {
  let printed = '';
  const write = jest.spyOn(process.stdout, 'write').mockImplementation((text, done) => {
    printed += text;
    done();
    return true;
  });
  const rows = [
    ['映画館', 1],
    ['film', 2],
  ];
  await printResult({ names: ['term', 'n'], chunks: [{ getRows: () => rows }] }, 'table');
  write.mockRestore();
  expect(printed.split('\n')).toEqual(['term    n', '──────  ─', '映画館  1', 'film    2', '']);
});
