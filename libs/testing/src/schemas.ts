import { testServers } from './servers';

/** Registers an Avro schema and returns its id. The client's own way fails on Apicurio, over a missing compatibility rule. */
export async function registerSchema(subject: string, schema: object, references?: object[]): Promise<number> {
  const answer = await fetch(`${testServers().registryUrl}/subjects/${subject}/versions`, {
    method: 'POST',
    headers: { 'content-type': 'application/vnd.schemaregistry.v1+json' },
    body: JSON.stringify({ schema: JSON.stringify(schema), references }),
  });
  if (!answer.ok) throw new Error(`The registry answered ${answer.status}: ${await answer.text()}`);
  return ((await answer.json()) as { id: number }).id;
}
