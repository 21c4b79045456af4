import { printable } from './terminal';

/** Text that is markup already. */
export class Html {
  constructor(readonly markup: string) {}
}

type Part = Html | string | number | false | undefined | Part[];

/** A template in which every string is escaped, so that users' text stays text. */
export const markup = (literals: TemplateStringsArray, ...parts: Part[]): Html =>
  new Html(literals.reduce((whole, literal, at) => whole + markupOf(parts[at - 1]) + literal));

function markupOf(part: Part): string {
  if (part instanceof Html) return part.markup;
  if (Array.isArray(part)) return part.map(markupOf).join('');
  if (part === false || part === undefined) return '';
  return printable(String(part)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
