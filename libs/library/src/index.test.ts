import { createDetector } from '.';

test('a fixed limit gives a hit before its incident has ended, and an undefined option is its default', () => {
  const detector = createDetector({
    keepHits: true,
    fixedLimits: [{ windowMs: 5000, count: 20 }],
    sensitivity: undefined,
  });
  const start = Date.UTC(2026, 0, 1);
  detector.push('ada', start, 'login', 50);
  detector.push('bob', start + 35_000);

  expect(detector.takeHits()).toMatchObject([{ userId: 'ada', count: 50 }]);
  expect(detector.takeIncidents()).toEqual([]);
  detector.finish();
  expect(detector.takeIncidents()).toMatchObject([{ userId: 'ada', startedAt: start }]);
});

test.each([
  [{ windowsMs: [7000, 60_000] }, 'windowsMs must each divide'],
  [{ latenessMs: -1 }, 'latenessMs must be'],
])('%j is refused by name', (options, says) => expect(() => createDetector(options)).toThrow(says));
