import { formatCount } from '@spikewatch/incidents';
import { plural } from './terminal';

const SHOWN_OF_EACH_REASON = 5;

/** Counts the rows that gave no event, and keeps the first few of each kind. */
export class BadRows {
  count = 0;
  readonly #counts = new Map<string, number>();
  readonly #examples: { line: number; detail: string }[] = [];

  constructor(private readonly unit: 'line' | 'row') {}

  add(line: number, reason: string, detail: string): void {
    const count = (this.#counts.get(reason) ?? 0) + 1;
    this.#counts.set(reason, count);
    this.count++;
    if (count <= SHOWN_OF_EACH_REASON) this.#examples.push({ line, detail });
  }

  /** `fate` completes the sentence "3 bad rows …". */
  describe(fate: string): string[] {
    if (this.count === 0) return [];
    const lines = this.#examples.map(({ line, detail }) => `  ${this.unit} ${line}: ${detail}`);
    const more = this.count - lines.length;
    const totals = [...this.#counts].map(([reason, count]) => `${formatCount(count)} ${reason}`).join(', ');
    const rest = more > 0 ? [`  and ${formatCount(more)} more; in all, ${totals}`] : [];
    return [`${plural(this.count, 'bad row')} ${fate}:`, ...lines, ...rest];
  }
}
