import type { Severity } from '@spikewatch/incidents';
import { type DigestNotice, type Notice, oneLine, titleOf } from '../notice';
import type { Receiver } from './receiver';

const MOST_IN_HEADER = 150;
/** Slack takes 3,000 characters in a section, but refuses a message whose blocks are long together. */
const MOST_IN_SECTION = 1000;
const MOST_IN_PREVIEW = 300;

/** An incoming webhook. Users' text goes only into `plain_text`, in which Slack reads no mention, link or format. */
export function slackReceiver({ url, minSeverity }: { url: string; minSeverity: Severity }): Receiver {
  return {
    name: 'slack',
    minSeverity,
    isForPeople: true,
    takesDigests: true,
    requestsAtOnce: 1,
    format: (notice) => ({ url, body: JSON.stringify(messageOf(notice)) }),
  };
}

function messageOf(notice: Notice): object {
  const heading = `${notice.status === 'resolved' ? 'Resolved' : `Firing (${notice.severity})`}: ${notice.title}`;
  const details =
    notice.type === 'digest' && notice.status === 'firing'
      ? listOf(notice)
      : [section(notice.reason), footer(notice.link, 'Open in Spikewatch')];
  return {
    // Shown in notifications only.
    text: escape(oneLine(`${heading}. ${notice.reason}`, MOST_IN_PREVIEW)),
    mrkdwn: false,
    unfurl_links: false,
    unfurl_media: false,
    blocks: [{ type: 'header', text: plain(heading, MOST_IN_HEADER) }, ...details],
  };
}

function listOf({ worst, count, link }: DigestNotice): object[] {
  const rest = count - worst.length;
  return [
    ...worst.flatMap((alert) => [
      section(`${titleOf(alert)} (${alert.severity}): ${alert.reason}`),
      footer(alert.link, 'Open'),
    ]),
    footer(link, rest > 0 ? `${rest.toLocaleString('en')} more in Spikewatch` : 'Open Spikewatch'),
  ];
}

const escape = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
const plain = (text: string, most: number) => ({ type: 'plain_text', text: oneLine(text, most), emoji: false });
const section = (text: string) => ({ type: 'section', text: plain(text, MOST_IN_SECTION) });
const footer = (link: string, label: string) => ({
  type: 'context',
  elements: [{ type: 'mrkdwn', text: `<${escape(link)}|${label}>`, verbatim: true }],
});
