ALTER DATABASE CHARACTER SET utf8mb4;


CREATE TABLE `Note` (
    `Id` int NOT NULL AUTO_INCREMENT,
    `Text` longtext CHARACTER SET utf8mb4 NULL,
    `TextIndex` varchar(35) CHARACTER SET utf8mb4 NULL,
    CONSTRAINT `PK_Note` PRIMARY KEY (`Id`)
) CHARACTER SET=utf8mb4;


CREATE INDEX `IX_Note_TextIndex` ON `Note` (`TextIndex`);
INSERT INTO `Note` (`Text`, `TextIndex`) VALUES ('ef1:AQACfTXgVFOO2PLqlh4VdyA8b3kW3gMzCaVpR0mKUyf6pf2lspTbt-0ojXUT', '0ef083abd38a:jDO2d6ls3xtrpSx1W3BISg');
INSERT INTO `Note` (`Text`, `TextIndex`) VALUES ('ef1:AQACfTXgVFOOrai3aGf9MMN5w6TdMZnMmsOO9oXsv9EAl37Jd_duTB-9Jc-S', '0ef083abd38a:SlS_RebfXR91F4zt75zeqQ');
INSERT INTO `Note` (`Text`, `TextIndex`) VALUES ('ef1:AQACfTXgVFOOa24mVU10X0EuHkjFfHJwIb4bT02YppvBd5wwji23jmDG_S3h', '0ef083abd38a:dn1nfyY5rF4GKunkMoM44w');
