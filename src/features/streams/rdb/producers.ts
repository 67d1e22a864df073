// A stream's idempotent producers in the RDB format.
//
//   producers   seconds kept | most tokens kept | count | producer… | tokens added | duplicates seen
//   producer    name | count | token | id | token | id | …
import { withHeld } from "../../../common/rdb/elements.ts";
import type { ValueInput } from "../../../core/api/data-type.ts";
import type { Storage } from "../../../core/store/storage.ts";
import { MAX_RETENTION, type Producer, Producers, tokenIn, USUAL_RETENTION } from "../producers/producers.ts";
import { StreamId } from "../stream-id.ts";
import type { Stream } from "../stream.ts";
import { check } from "./check.ts";
import type { WritePlan } from "./write-plan.ts";

export function writeProducers(plan: WritePlan, producers: Producers | undefined): void {
  const { seconds, maxTokens } = producers?.retention ?? USUAL_RETENTION;
  plan.numbers(seconds, maxTokens, producers?.byName.size ?? 0);
  if (producers !== undefined) plan.parts(producers.byName.values(), producers.snapshot, writeProducer);
  plan.numbers(producers?.added ?? 0, producers?.duplicates ?? 0);
}

function writeProducer(plan: WritePlan, { name, records }: Producer): void {
  const { output } = plan;
  plan.name(name);
  plan.numbers(records.size);
  plan.elements(records.chunks(), (record) => {
    const { ms, sequence } = StreamId.read(record);
    output.string(tokenIn(record));
    output.number(ms);
    output.number(sequence);
  });
}

/**
 * Redis 8 writes this section for every stream. A stream with no use for it keeps none, and so fits an older version.
 */
export function readProducers(input: ValueInput, stream: Stream, storage: Storage): void {
  const [seconds, maxTokens] = [input.length(), input.length()];
  check(seconds >= 1 && seconds <= MAX_RETENTION.seconds && maxTokens >= 1 && maxTokens <= MAX_RETENTION.maxTokens);
  const producers = stream.producers = new Producers(storage, { seconds, maxTokens });
  withHeld(storage, (token) => {
    for (let left = input.length(); left > 0; left--) {
      const name = input.string().text();
      for (let tokens = input.length(); tokens > 0; tokens--) {
        token.clear().append(input.string());
        producers.remember(name, token.contents, new StreamId(input.number(), input.number()));
      }
    }
  });
  producers.added = input.number();
  producers.duplicates = input.number();
  const isUsual = seconds === USUAL_RETENTION.seconds && maxTokens === USUAL_RETENTION.maxTokens;
  if (!isUsual || producers.added !== 0 || producers.byName.size > 0) return;
  producers.free();
  stream.producers = undefined;
}
