import { StrayTimes } from './stray-times';

const repeated = (count, date) => Array(count).fill(date);
const months = Array.from({ length: 12 }, (_, month) => new Date(Date.UTC(2024, month)).toISOString());

test.each([
  ['1970 and 2099', ['1970', ...repeated(3, '2024-03-01'), '2099'], [1, 5]],
  ['a mistyped year', [...repeated(20, '2024-03-01'), '2023-03-01'], [21]],
  ['many clocks that were never set', [...repeated(2, '1970'), ...repeated(3, '2024-03-01')], [1, 2]],
  ['two real stretches', [...repeated(20, '2024-03-01'), ...repeated(5, '2024-09-01')], []],
  ['monthly totals', months, []],
  ['a single event', ['2024'], []],
])('%s', (_, dates, strayLines) => {
  const strays = new StrayTimes();
  dates.forEach((date, index) => strays.add(Date.parse(date), index + 1));
  const { from, to, strayCount, strayExamples } = strays.span();
  expect(strayExamples.map(({ line }) => line)).toEqual(strayLines);
  expect(strayCount).toBe(strayLines.length);
  expect(dates.map(Date.parse).filter((time) => time >= from && time < to)).toHaveLength(dates.length - strayCount);
});
