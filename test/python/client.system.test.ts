import { describe, expect, it } from 'vitest';
import { freePort, jsonLines } from '../support/processes.js';
import { startPython } from '../support/python.js';
import { startService } from '../support/service.js';
import { lacks } from '../support/tools.js';

const PRELUDE = `
import json, time
from lensbeam import Client, LensbeamError
client = Client()
def show(value): print(json.dumps(value))
def code_of(call):
    try: call()
    except LensbeamError as error: return error.code
`;

async function shownBy(source: string, env: NodeJS.ProcessEnv) {
  const { stdout, stderr } = await startPython(PRELUDE + source, env).ended;
  expect(stderr).toBe('');
  return jsonLines(stdout);
}

describe.skipIf(lacks('python'))("Python's client", () => {
  it('reports, controls and reads the history through its pages', async () => {
    const token = 'a-token-that-is-long-enough';
    const { url } = await startService(undefined, { controlToken: token });
    const shown = await shownBy(
      `
show(client.report("a/b é?", azimuthDeg=29)["horn"])
show([reply.get("state") or reply["code"] for reply in client.report_all([{"user": "c", "horn": "H1"}, {}])])
client.forget("a/b é?")
show([user["user"] for user in client.state()["users"]])
show([len(client.beams()), client.site()["switches"][0]["id"]])
show([client.hold("main", 1, "H3")["holds"][0]["horn"], client.release_hold("main", 1)["holds"]])
show([client.take_out_of_service("H2")["outOfService"][0]["horn"], client.return_to_service("H2")["outOfService"]])
show([client.start_sweep(dwellMs=9000)["sweep"]["dwellMs"], client.stop_sweep()["sweep"]])
client.turn_all_off()
show([chain["port"] for chain in client.state()["switches"][0]["chains"]])
show(client.release_all_off()["allOff"])
while len(list(client.events(kind="operator"))) < 8: time.sleep(0.05)
show([event["kind"] for event in client.events(kind=["start", "operator"], limit=2, toTimeMs=None)])
span = next(span for span in client.intervals(limit=1) if span["horn"] == "H6")
show("H6" in [held["horn"] for held in client.moment(span["fromTimeMs"])["intervals"]])
show([code_of(lambda: client.hold("main", 1, "H99")), code_of(Client(token="wrong").stop_sweep)])
`,
      { LENSBEAM_URL: url, LENSBEAM_TOKEN: token },
    );
    expect(shown).toEqual([
      'H6',
      ['served', 'bad_report'],
      ['c'],
      [7, 'main'],
      ['H3', []],
      ['H2', []],
      [9000, null],
      [0, 0],
      null,
      ['start', ...new Array(8).fill('operator')],
      true,
      ['unknown_horn', 'unauthorized'],
    ]);
  });

  it('says when nothing answers', async () => {
    const env = { LENSBEAM_URL: `http://127.0.0.1:${await freePort()}` };
    expect(await shownBy('show(code_of(client.state))', env)).toEqual(['unreachable']);
  });
});
