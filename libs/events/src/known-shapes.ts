import type { UserEvent } from './event';
import type { Fields } from './field';
import { type Parts, RecordShape } from './record-shape';

const MOST_SHAPES = 8;
/** Far below every limit on a record's size, so that none needs checking. */
const LONGEST_RECORD = 16_384;
/** Making a shape costs as much as reading hundreds of records, so the gaps between tries grow to this. */
const MOST_SKIPPED = 4096;

/** The commonest shapes of a stream's records. They change how fast a record is read, and never what is read. */
export class KnownShapes {
  readonly #shapes: RecordShape[] = [];
  #gap = 0;
  #skipped = 0;

  constructor(
    private readonly partsOf: (record: Fields) => Parts,
    private readonly timeZone: string,
  ) {}

  read(text: string): UserEvent | undefined {
    if (text.length > LONGEST_RECORD) return undefined;
    const shapes = this.#shapes;
    for (let at = 0; at < shapes.length; at++) {
      const shape = shapes[at];
      const event = shape.read(text, this.timeZone);
      if (event === undefined) continue;
      if (at > 0) {
        shapes[at] = shapes[at - 1];
        shapes[at - 1] = shape;
      }
      return event;
    }
    return undefined;
  }

  /** Takes a valid record that no shape could read. */
  learn(text: string, record: Fields): void {
    if (text.length > LONGEST_RECORD || this.#skipped++ < this.#gap) return;
    [this.#gap, this.#skipped] = [Math.min(2 * this.#gap + 1, MOST_SKIPPED), 0];
    const shape = RecordShape.of(record, this.partsOf);
    if (shape?.read(text, this.timeZone)) this.#shapes[Math.min(this.#shapes.length, MOST_SHAPES - 1)] = shape;
  }
}
