import { Readable } from 'node:stream';
import { Controller, Get, Headers, Query, StreamableFile } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { LensbeamError } from '../../common/errors.js';
import {
  type EventsPage,
  eventsPageSchema,
  type EventsQuery,
  eventsQuerySchema,
  type HistorySummary,
  historySummarySchema,
  type IntervalsPage,
  intervalsPageSchema,
  type IntervalsQuery,
  intervalsQuerySchema,
  type Moment,
  momentQuerySchema,
  momentSchema,
  type WalkLogQuery,
  walkLogQuerySchema,
} from '../../contract/history.js';
import { Station } from '../../controller/station.js';
import { Documented, SchemaPipe } from '../shell/schemas.js';
import { eventsCsv, intervalsCsv, walkLogCsv } from './exports.js';
import { HistoryReader } from './history.js';

const wantsCsv = (format: string | undefined, accept = ''): boolean =>
  format ? format === 'csv' : accept.includes('text/csv');

@ApiTags('History')
@Controller('api/v1/history')
export class HistoryController {
  constructor(
    private readonly history: HistoryReader,
    private readonly station: Station,
  ) {}

  @Get()
  @Documented('Events, oldest first', {
    query: eventsQuerySchema,
    answer: eventsPageSchema,
    text: 'text/csv',
  })
  events(
    @Query(new SchemaPipe(eventsQuerySchema)) query: EventsQuery,
    @Headers() { accept }: { accept?: string },
  ): Promise<EventsPage | StreamableFile> {
    if (!wantsCsv(query.format, accept)) return this.history.query('events', query);
    return this.download('events', query, (range) => eventsCsv(this.history, range));
  }

  @Get('intervals')
  @Documented('The spans in which a route was known to hold', {
    query: intervalsQuerySchema,
    answer: intervalsPageSchema,
    text: 'text/csv',
  })
  intervals(
    @Query(new SchemaPipe(intervalsQuerySchema)) query: IntervalsQuery,
    @Headers() { accept }: { accept?: string },
  ): Promise<IntervalsPage | StreamableFile> {
    if (!wantsCsv(query.format, accept)) return this.history.query('intervals', query);
    return this.download('intervals', query, (range) => intervalsCsv(this.history, range));
  }

  @Get('moment')
  @Documented('What was known at one moment', { query: momentQuerySchema, answer: momentSchema })
  moment(@Query(new SchemaPipe(momentQuerySchema)) { timeMs }: { timeMs: number }): Promise<Moment> {
    return this.history.query('moment', timeMs);
  }

  @Get('summary')
  @Documented("The time that the history spans, its size, and each port's cycles", {
    answer: historySummarySchema,
  })
  summary(): Promise<HistorySummary> {
    return this.history.query('summary');
  }

  @Get('walk-log')
  @Documented('Recorded positions and RSRP as CSV, for `lensbeam calibrate`', {
    query: walkLogQuerySchema,
    answer: null,
    text: 'text/csv',
  })
  async walkLog(@Query(new SchemaPipe(walkLogQuerySchema)) query: WalkLogQuery): Promise<StreamableFile> {
    const { site } = this.station;
    const { events } = await this.history.query('events', { ...query, kind: ['report'], limit: 1 });
    if (events.length === 0 && !site.history.reports) {
      throw new LensbeamError(
        'conflict',
        'Reports are not recorded. Set `history: { reports: true }` in the site file.',
      );
    }
    return this.download('walk', query, (range) => walkLogCsv(this.history, site, range));
  }

  private async download<Range extends { toTimeMs: number }>(
    name: string,
    range: Range,
    csvOf: (range: Range) => AsyncIterable<string>,
  ): Promise<StreamableFile> {
    // This query throws if the history has failed. Once the stream has begun, no error status could be sent.
    const summary = await this.history.query('summary');
    // Without a fixed end, the export of a busy site would never catch up with its newest rows.
    const endTimeMs = Math.max(summary.toTimeMs ?? 0, this.station.clock.timeMs());
    const csv = csvOf({ ...range, toTimeMs: Math.min(range.toTimeMs, endTimeMs) });
    const headers = {
      type: 'text/csv; charset=utf-8',
      disposition: `attachment; filename="lensbeam-${name}.csv"`,
    };
    return new StreamableFile(Readable.from(csv, { objectMode: false }), headers);
  }
}
