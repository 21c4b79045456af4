import type { Fields, Row, RowReader } from './row';
import type { Text } from './text';

const QUOTED = String.raw`"([^"\\]*(?:\\.[^"\\]*)*)"`;
// Apache's vhost_combined has the site first, and a proxy may log a chain of addresses, of which the client's is first.
const ENTRY = new RegExp(
  String.raw`^(?:(\S+:\d+|\S*[a-z]\S*) (?=[\da-f]*[.:]))?([^\s,]+)(?:, ?[^\s,]+){0,9} \S+ ([^[]{1,256}) \[([^\]]{8,40})\] ` +
    String.raw`${QUOTED} (\d{3}|-) (\d+|-)(?: ${QUOTED} ${QUOTED})?(?: (.*))?$`,
);
const REQUEST = /^([A-Z]+) (.*?)(?: (HTTP\/[\d.]+))?$/;

export const isAccessLogLine = (line: string): boolean => line.includes('] "') && ENTRY.test(line.trim());

function accessLogRow(text: string, line: number): Row {
  const entry = text.includes('] "') && ENTRY.exec(text);
  if (!entry) return { line, text, fault: 'The line is not in the common or the combined log format.' };
  const [, site, ip, user, time, request, status, bytes, referer, agent, rest] = entry;
  const [, method, path = request, protocol] = REQUEST.exec(request) ?? [];
  const value: Fields = {
    ip,
    remote_user: given(user),
    time,
    method,
    path: given(path),
    protocol,
    status: given(status) && Number(status),
    bytes: given(bytes) && Number(bytes),
    referer: given(referer),
    user_agent: given(agent),
    site,
    rest,
  };
  return { line, text, value };
}

const given = (text: string | undefined) => (text === '-' || text === '""' ? undefined : text);

export const accessLogReader = (text: Text): RowReader => ({
  format: 'access-log',
  description: 'access log',
  rows: (isLast) => text.rowsByLine(isLast, accessLogRow),
});
