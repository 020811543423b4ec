import { scratchFile } from '../../support/scratch.js';

/** A `--policy` for each answer, which is the source of a function of the report, the beams and the whole request. */
export const policyArgs = (...answers: string[]) =>
  answers.flatMap((answer, index) => {
    // Each reply comes a little late, and an earlier policy's comes later.
    const source = `let beams;
      const answer = ${answer};
      require('readline').createInterface(process.stdin).on('line', (line) => {
        const request = JSON.parse(line);
        beams ??= request.beams;
        const reply = request.report && answer(request.report, beams, request);
        setTimeout(() => console.log(JSON.stringify({ id: request.id, ...reply })), ${3 * (answers.length - index)});
      });`;
    return ['--policy', `"${process.execPath}" "${scratchFile('policy.cjs', source)}"`];
  });
