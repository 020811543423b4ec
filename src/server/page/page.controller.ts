import { Controller, Get, Param, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { type PageFile, PageFiles } from './page-files.js';

/** The page can steer the beam, so it runs only its own files and no other page may frame it. */
const SECURITY_HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    ...['script', 'style', 'font', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; '),
  'x-frame-options': 'DENY',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
};

function send(reply: FastifyReply, { type, content }: PageFile, caching: string): void {
  void reply.headers(SECURITY_HEADERS).header('cache-control', caching).type(type).send(content);
}

@ApiExcludeController()
@Controller()
export class PageController {
  constructor(private readonly files: PageFiles) {}

  @Get()
  async page(@Res() reply: FastifyReply): Promise<void> {
    send(reply, await this.files.page(), 'no-cache');
  }

  /** An asset's name includes a hash of its content, so browsers may cache it for ever. */
  @Get('assets/:name')
  async asset(@Param('name') name: string, @Res() reply: FastifyReply): Promise<void> {
    send(reply, await this.files.asset(name), 'max-age=31536000, immutable');
  }
}
