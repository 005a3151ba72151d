CREATE TABLE "Note" (
    "Id" INTEGER NOT NULL CONSTRAINT "PK_Note" PRIMARY KEY AUTOINCREMENT,
    "Text" TEXT NULL,
    "TextIndex" TEXT NULL
);


CREATE INDEX "IX_Note_TextIndex" ON "Note" ("TextIndex");
INSERT INTO "Note" ("Text", "TextIndex") VALUES ('ef1:AQACfTXgVFOO2bttFETSwbQj-oLyqxGwCXfjIRrp_JyeCYWQEIzORm58G1Q6', '0ef083abd38a:jDO2d6ls3xtrpSx1W3BISg');
INSERT INTO "Note" ("Text", "TextIndex") VALUES ('ef1:AQACfTXgVFOODsRbYcUdpsMxK_DyDO4VlvR8Xa9wQOBkW-DbKAtkCUs5Px8J', '0ef083abd38a:SlS_RebfXR91F4zt75zeqQ');
INSERT INTO "Note" ("Text", "TextIndex") VALUES ('ef1:AQACfTXgVFOONwITgPCsqxhw3Cy_2-49ujgd0FEkSD9mqea_lvlpSfWyDSQQ', '0ef083abd38a:dn1nfyY5rF4GKunkMoM44w');
