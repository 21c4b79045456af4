import type { TopicSpec } from '../log';
import type { BrokerAddress } from '../settings';
import type { ApiVersions } from './kafkajs-internals';
import { type Request, writeList } from './wire';

export interface Metadata {
  brokers: Map<number, BrokerAddress>;
  controller: number;
  topics: { code: number; name: string; id: string; partitions: { partition: number; leader: number }[] }[];
}

export const apiVersions: Request<ApiVersions> = {
  key: 18,
  version: 0,
  write: () => {},
  read: (wire) =>
    Object.fromEntries(wire.skip(2).list(() => [wire.int16(), { minVersion: wire.int16(), maxVersion: wire.int16() }])),
};

/** Version 10 is the first with topic ids. */
export const metadata = (topics: string[]): Request<Metadata> => ({
  key: 3,
  version: 10,
  write(out) {
    out.writeInt8(0).writeUVarInt(topics.length + 1);
    for (const name of topics.map((topic) => Buffer.from(topic))) {
      const noId = Buffer.alloc(16);
      out
        .writeBuffer(noId)
        .writeUVarInt(name.length + 1)
        .writeBuffer(name)
        .writeInt8(0);
    }
    // No automatic creation, neither list of permissions, no tags.
    out.writeBuffer(Buffer.alloc(4));
  },
  read(wire) {
    wire.skipTags().skip(4);
    const brokers = wire.compactList(() => {
      const broker = [wire.int32(), { host: wire.compactText(), port: wire.int32() }] as const;
      wire.compactText(); // Rack.
      return broker;
    });
    wire.compactText(); // Cluster id.
    const controller = wire.int32();
    const readPartition = () => {
      const partition = { partition: wire.skip(2).int32(), leader: wire.int32() };
      wire.skip(4); // The leader's epoch, then three lists of replicas.
      for (let list = 0; list < 3; list++) wire.take(4 * (wire.varint() - 1));
      return partition;
    };
    const readTopic = () => {
      const topic = { code: wire.int16(), name: wire.compactText(), id: wire.take(16).toString('base64url') };
      const partitions = wire.skip(1).compactList(readPartition);
      wire.skip(4);
      return { ...topic, partitions };
    };
    return { brokers: new Map(brokers), controller, topics: wire.compactList(readTopic) };
  },
});

/** Version 4 is the first in which -1 asks for the broker's own replication factor. */
export const createTopics = (
  topics: TopicSpec[],
  replicationFactor: number,
  timeoutMs: number,
): Request<{ name: string; code: number; detail: string }[]> => ({
  key: 19,
  version: 4,
  write(out) {
    writeList(out, topics, ({ name, partitions, config = {} }) => {
      out.writeString(name).writeInt32(partitions).writeInt16(replicationFactor).writeInt32(0);
      writeList(out, Object.entries(config), ([key, value]) => out.writeString(key).writeString(value));
    });
    out.writeInt32(timeoutMs).writeInt8(0);
  },
  read: (wire) => wire.skip(4).list(() => ({ name: wire.text(), code: wire.int16(), detail: wire.text() })),
});

export const findCoordinator = (group: string): Request<{ code: number; address: BrokerAddress }> => ({
  key: 10,
  version: 1,
  write: (out) => out.writeString(group).writeInt8(0),
  read(wire) {
    const code = wire.skip(4).int16();
    wire.text();
    return { code, address: { host: wire.skip(4).text(), port: wire.int32() } };
  },
});

export const initProducerId: Request<{ code: number; producerId: bigint; epoch: number }> = {
  key: 22,
  version: 1,
  write: (out) => out.writeString(null).writeInt32(60_000),
  read: (wire) => ({ code: wire.skip(4).int16(), producerId: wire.bigint(), epoch: wire.int16() }),
};
