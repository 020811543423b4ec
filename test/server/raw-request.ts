import { request } from 'node:http';
import { request as secureRequest } from 'node:https';

/** Sends one request on a new connection. Unlike fetch(), it may set Host and Origin. */
export function call(url: string, options: any = {}) {
  return new Promise<{ status?: number; text: string }>((resolve, reject) => {
    const send = url.startsWith('https') ? secureRequest : request;
    send(url, { agent: false, ...options }, async (response) => {
      resolve({ status: response.statusCode, text: (await response.toArray()).join('') });
    })
      .on('error', reject)
      .end();
  });
}

export const bearer = (token: string) => ({ authorization: `Bearer ${token}` });
