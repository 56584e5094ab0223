// Written by `supafresh schema`. Run it again after a migration, and don't edit this file.
import type { SchemaFile } from 'supafresh';

export const schema: SchemaFile = {
  "format": 1,
  "collation": "icu:en-US",
  "tables": {
    "billing.invoices": {
      "kind": "table",
      "columns": {
        "id": { "type": "int4", "default": null },
        "total": { "type": "numeric", "default": null }
      },
      "primaryKey": ["id"],
      "rowSecurity": false,
      "foreignKeys": [],
      "derived": []
    },
    "public.comments": {
      "kind": "table",
      "columns": {
        "id": { "type": "int4" },
        "ticket_id": { "type": "int4", "default": null },
        "body": { "type": "text", "collation": "icu:en-US", "default": null }
      },
      "primaryKey": ["id"],
      "rowSecurity": false,
      "foreignKeys": [
        {
          "name": "comments_ticket_id_fkey",
          "columns": ["ticket_id"],
          "table": "public.tickets",
          "references": ["id"],
          "onDelete": "cascade",
          "onUpdate": "no action"
        }
      ],
      "derived": []
    },
    "public.drafts": {
      "kind": "table",
      "columns": {
        "id": { "type": "int4" },
        "body": { "type": "text", "collation": "icu:en-US", "default": null },
        "tag_id": { "type": "int4", "default": 1 }
      },
      "primaryKey": ["id"],
      "rowSecurity": false,
      "foreignKeys": [
        {
          "name": "drafts_tag_id_fkey",
          "columns": ["tag_id"],
          "table": "public.tags",
          "references": ["id"],
          "onDelete": "set default",
          "onUpdate": "no action"
        }
      ],
      "derived": []
    },
    "public.early_events": {
      "kind": "table",
      "columns": {
        "id": { "type": "int4", "default": null },
        "name": { "type": "text", "collation": "icu:en-US", "default": null }
      },
      "primaryKey": ["id"],
      "rowSecurity": false,
      "foreignKeys": [],
      "derived": [],
      "reads": ["public.events"]
    },
    "public.events": {
      "kind": "table",
      "columns": {
        "id": { "type": "int4", "default": null },
        "name": { "type": "text", "collation": "icu:en-US", "default": null }
      },
      "primaryKey": ["id"],
      "rowSecurity": false,
      "foreignKeys": [],
      "derived": [],
      "reads": ["public.early_events"]
    },
    "public.imports": {
      "kind": "foreign table",
      "columns": { "id": { "type": "int4" } },
      "primaryKey": [],
      "rowSecurity": false,
      "foreignKeys": [],
      "derived": ["id"]
    },
    "public.notes": {
      "kind": "table",
      "columns": {
        "id": { "type": "int4", "default": null },
        "body": { "type": "text", "collation": "icu:en-US", "default": null },
        "owner": { "type": "uuid", "default": null },
        "team": { "type": "text", "collation": "icu:en-US", "default": null }
      },
      "primaryKey": ["id"],
      "rowSecurity": true,
      "foreignKeys": [],
      "derived": []
    },
    "public.open_tickets": {
      "kind": "view",
      "columns": { "id": { "type": "int4" }, "title": { "type": "text", "collation": "icu:en-US" } },
      "primaryKey": [],
      "rowSecurity": false,
      "foreignKeys": [],
      "derived": ["id", "title"],
      "reads": ["public.tickets"]
    },
    "public.people": {
      "kind": "table",
      "columns": {
        "id": { "type": "int4", "default": null },
        "name": { "type": "text", "collation": "icu:en-US", "default": null },
        "email": { "type": "text", "collation": "nondeterministic", "default": null }
      },
      "primaryKey": ["id"],
      "rowSecurity": false,
      "foreignKeys": [],
      "derived": []
    },
    "public.profiles": {
      "kind": "table",
      "columns": {
        "person_id": { "type": "int4", "default": null },
        "bio": { "type": "text", "collation": "icu:en-US", "default": null }
      },
      "primaryKey": ["person_id"],
      "rowSecurity": false,
      "foreignKeys": [
        {
          "name": "profiles_person_id_fkey",
          "columns": ["person_id"],
          "table": "public.people",
          "references": ["id"],
          "onDelete": "cascade",
          "onUpdate": "no action",
          "unique": true
        }
      ],
      "derived": []
    },
    "public.tag_names": {
      "kind": "materialized view",
      "columns": { "name": { "type": "text", "collation": "other" } },
      "primaryKey": [],
      "rowSecurity": false,
      "foreignKeys": [],
      "derived": ["name"],
      "reads": ["public.tags"]
    },
    "public.tags": {
      "kind": "table",
      "columns": {
        "id": { "type": "int4", "default": null },
        "name": { "type": "text", "collation": "other", "default": null }
      },
      "primaryKey": ["id"],
      "rowSecurity": false,
      "foreignKeys": [],
      "derived": []
    },
    "public.ticket_tags": {
      "kind": "table",
      "columns": {
        "ticket_id": { "type": "int4", "default": null },
        "tag_id": { "type": "int4", "default": null }
      },
      "primaryKey": ["ticket_id", "tag_id"],
      "rowSecurity": false,
      "foreignKeys": [
        {
          "name": "ticket_tags_tag_id_fkey",
          "columns": ["tag_id"],
          "table": "public.tags",
          "references": ["id"],
          "onDelete": "restrict",
          "onUpdate": "no action"
        },
        {
          "name": "ticket_tags_ticket_id_fkey",
          "columns": ["ticket_id"],
          "table": "public.tickets",
          "references": ["id"],
          "onDelete": "cascade",
          "onUpdate": "no action"
        }
      ],
      "derived": [],
      "junction": true
    },
    "public.tickets": {
      "kind": "table",
      "columns": {
        "id": { "type": "int4" },
        "title": { "type": "text", "collation": "icu:en-US", "default": null },
        "code": { "type": "text", "collation": "C", "default": null },
        "state": { "type": "enum", "labels": ["open", "waiting", "closed"], "default": "open" },
        "priority": { "type": "int4", "default": 3 },
        "owner_id": { "type": "int4", "default": null },
        "labels": { "type": "text", "array": true, "collation": "icu:en-US", "default": [] },
        "meta": { "type": "jsonb", "default": null },
        "edits": { "type": "int4", "default": 0 },
        "title_length": { "type": "int4" }
      },
      "primaryKey": ["id"],
      "rowSecurity": false,
      "foreignKeys": [
        {
          "name": "tickets_owner_id_fkey",
          "columns": ["owner_id"],
          "table": "public.people",
          "references": ["id"],
          "onDelete": "set null",
          "onUpdate": "cascade"
        }
      ],
      "derived": ["edits", "title_length"],
      "computed": {
        "comment_count": { "reads": ["public.comments"], "writes": [] },
        "latest_comment": { "reads": ["public.comments"], "writes": [], "returns": "public.comments" }
      }
    }
  },
  "functions": {
    "public.close_ticket": { "reads": ["public.tickets"], "writes": ["public.tickets"] },
    "public.comment_count": { "reads": ["public.comments"], "writes": [] },
    "public.count_rows": { "reads": ["*"], "writes": ["*"] },
    "public.latest_comment": { "reads": ["public.comments"], "writes": [], "returns": "public.comments" },
    "public.tickets_from": { "reads": ["public.tickets"], "writes": [], "returns": "public.tickets" }
  }
};

export default schema;
